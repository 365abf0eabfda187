// Each service, failing in each way, under an instance that must answer and then recover.
// A missed deadline shows as the wrong cause, or as jest's own timeout: nothing here is timed.
import { FAULTS } from "../support/faults";
import { anyUser, GOOD_CALLS, OAUTH, only, VENDOR_NAMES } from "../support/specs";
import { inWorld } from "../support/world";

const stalls = (fault) => fault === "hang" || fault === "trickle";
const counted = { accounts: { faceid: anyUser({ quota: "1000/day" }) } };
const outage = { route: "faceid/sign", spec: counted, expected: () => ({ code: "unavailable" }) };
const exchange = {
  seconds: 8,
  expected: (fault) => ({ code: stalls(fault) ? "vendor_timeout" : "vendor_failed" }),
};
const PASSED_ON = { throttle: 429, serverError: 500, html: 200 };

const TARGETS = [
  { ...outage, name: "Secrets Manager", service: "secrets", seconds: 5 },
  { ...outage, name: "DynamoDB under a count", service: "table", seconds: 5 },
  { ...outage, name: "the issuer", service: "issuer", seconds: 3 },
  {
    name: "DynamoDB under a token",
    service: "table",
    spec: only("advance"),
    route: "advance/token",
    seconds: 5,
    expected: () => ({ status: 200, Degraded: 1 }),
  },
  {
    ...exchange,
    name: "ADVANCE.AI's exchange",
    service: "advance",
    spec: only("advance"),
    route: "advance/token",
  },
  {
    ...exchange,
    name: "Tuya's exchange",
    service: "tuya",
    spec: only("tuya"),
    route: "tuya/sign",
    request: GOOD_CALLS.tuya.request,
  },
  {
    ...exchange,
    name: "an OAuth exchange",
    service: "api",
    spec: { accounts: { "api/oauth": OAUTH } },
    route: "api/oauth/relay",
    request: GOOD_CALLS["api/any"].request,
  },
  ...VENDOR_NAMES.map((vendor) => ({
    name: `a relay to ${vendor}`,
    service: vendor,
    spec: only(vendor),
    route: `${vendor}/relay`,
    request: GOOD_CALLS[vendor].request,
    onlyAt: GOOD_CALLS[vendor].request.path,
    seconds: 20,
    expected: (fault) =>
      fault in PASSED_ON ? { status: PASSED_ON[fault], code: null } : exchange.expected(fault),
  })),
];

function survives(target, fault) {
  const { service, spec, route, request, onlyAt = "", seconds, expected } = target;
  return inWorld(spec, async (world) => {
    const instance = world.spawn(route.split("/")[0]);
    world.intercept(service, (call, response, real) =>
      (call.url.includes(onlyAt) ? FAULTS[fault] : real)(call, response),
    );
    const { audit, headers } = await instance.post(route, request);
    expect(audit).toMatchObject(expected(fault));
    if (audit.status === 503) expect(headers["retry-after"]).toBe("10");
    if (stalls(fault)) {
      const allowed = Number(/no whole reply in ([\d.]+) s/.exec(audit.cause)[1]);
      expect(allowed).toBeLessThanOrEqual(seconds);
    }
    if (onlyAt) expect(world.calls(service, onlyAt)).toBe(1);

    world.restore(service);
    world.advance(10);
    expect((await instance.post(route, request)).audit).toMatchObject({ status: 200, cause: null });
    expect(instance.logs).toHaveLength(2);
  });
}

describe.each(Object.keys(FAULTS))("%s", (fault) => {
  // Stalls run side by side, since they spend their time waiting.
  (stalls(fault) ? test.concurrent : test).each(TARGETS)("of $name", (target) =>
    survives(target, fault)(),
  );
});

test.each(TARGETS)(
  "$name: a connection that was closed while the instance was frozen",
  (target) => {
    const { service, spec, route, request } = target;
    return inWorld(spec, async (world) => {
      const instance = world.spawn(route.split("/")[0]);
      await instance.post(route, request);
      instance.instance.process.kill("SIGSTOP");
      const sockets = world.requests
        .map((call) => call.request.socket)
        .filter((socket) => !socket.destroyed);
      await Promise.all(
        sockets.map((socket) => new Promise((closed) => socket.destroy().on("close", closed))),
      );

      // A short freeze for a relay, whose connection is then still pooled; else one that ends each cache.
      world.advance(target.onlyAt ? 1 : 7200);
      const calls = world.calls(service);
      const reply = instance.post(route, request);
      instance.instance.process.kill("SIGCONT");
      expect((await reply).audit).toMatchObject({ status: 200, cause: null });
      expect(world.calls(service)).toBeGreaterThan(calls);
    })();
  },
);

test(
  "a connection that died silently during a long freeze is not used",
  inWorld(only("tams"), async (world) => {
    const tams = world.spawn("tams");
    await tams.post("tams/relay", GOOD_CALLS.tams.request);
    const dead = world.requests.at(-1).request.socket;
    world.intercept("tams", (call, response, real) =>
      call.socket === dead ? call.socket.destroy() : real(call, response),
    );
    world.advance(120);
    expect((await tams.post("tams/relay", GOOD_CALLS.tams.request)).status).toBe(200);
  }),
);

test(
  "a read whose kept-alive connection turns out dead is sent again on a new one",
  inWorld(only("faceid"), async (world) => {
    const used = new Set();
    world.intercept("issuer", (call, response, real) => {
      if (used.has(call.socket)) return call.socket.resetAndDestroy();
      used.add(call.socket);
      real(call, response);
    });
    expect((await world.spawn("faceid").post("faceid/sign")).status).toBe(200);
    expect(world.calls("issuer", "/jwks")).toBe(2);
  }),
);

test(
  "slow steps share the request's 25 s",
  inWorld(only("tuya"), async (world) => {
    world.intercept("tuya", (call, response, real) =>
      call.url.startsWith("/v1.0/token")
        ? setTimeout(real, 7000, call, response)
        : FAULTS.hang(call),
    );
    const { audit } = await world.spawn("tuya").post("tuya/relay", GOOD_CALLS.tuya.request);
    expect(audit.code).toBe("vendor_timeout");
    expect(Number(/in ([\d.]+) s/.exec(audit.cause)[1])).toBeLessThanOrEqual(18);
  }),
);
