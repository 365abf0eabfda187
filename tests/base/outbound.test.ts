// Networks and servers as they are, for issuers, vendors and AWS alike.
import { request as httpRequest } from "node:http";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { packagePath } from "../../stack/paths";
import { FAULTS, replyWith } from "../support/faults";
import { ANY_REQUEST, anyUser, GOOD_CALLS, only, OPEN } from "../support/specs";
import { inWorld } from "../support/world";

// A call to it needs the issuer, both AWS services, a token exchange and the vendor.
const TUYA = only("tuya");
const SERVICES = ["issuer", "secrets", "table", "tuya"];
const relayToTuya = (instance) => instance.post("tuya/relay", GOOD_CALLS.tuya.request);
const WORKED = { status: 200, json: GOOD_CALLS.tuya.answer, audit: { Degraded: 0 } };

test(
  "every call names its program, and asks for no compression",
  inWorld(TUYA, async (world) => {
    for (const service of SERVICES) {
      world.intercept(service, (request, response, real) =>
        (request.headers["user-agent"] ? real : replyWith(403, "Blocked"))(request, response),
      );
    }
    expect(await relayToTuya(world.spawn("tuya"))).toMatchObject(WORKED);
    const asked = world.requests.map(({ request }) => request.headers["accept-encoding"]);
    expect(new Set(asked)).toEqual(new Set(["identity"]));
  }),
);

/** Stands before a service, as a proxy that compresses whatever was asked for. */
const compressing = (coding, pack) => (request, response, real) => {
  if (request.headers["x-proxied"]) return real(request, response);
  const { method, url: path, headers, socket } = request;
  const to = { host: "127.0.0.1", port: socket.localPort, method, path, agent: false };
  const onward = httpRequest(
    { ...to, headers: { ...headers, "x-proxied": "1" } },
    async (reply) => {
      const own = { "content-type": reply.headers["content-type"], "content-encoding": coding };
      response.writeHead(reply.statusCode, own).end(pack(await buffer(reply)));
    },
  );
  request.pipe(onward);
};

test.concurrent.each([
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
  ["deflate", deflateSync],
  ["Deflate", deflateRawSync],
  ["deflate, gzip", (bytes) => gzipSync(deflateSync(bytes))],
])("servers that send %s unasked are understood", (coding, pack) =>
  inWorld(TUYA, async (world) => {
    for (const service of SERVICES) world.intercept(service, compressing(coding, pack));
    const reply = await relayToTuya(world.spawn("tuya"));
    expect(reply).toMatchObject(WORKED);
    expect(reply.headers["content-encoding"]).toBeUndefined();
  })(),
);

test(
  "a 204 that names a coding is passed on",
  inWorld(only("tams"), async (world) => {
    world.intercept("tams", replyWith(204, "", { "content-encoding": "gzip" }));
    const request = { method: "DELETE", path: "/v1/jobs/7" };
    expect(await world.spawn("tams").post("tams/relay", request)).toMatchObject({
      status: 204,
      text: "",
    });
  }),
);

test(
  "a host whose first address takes 1 s to connect is reached",
  inWorld(only("tams"), async (world) => {
    const { port } = new URL(world.services.urls.tams);
    world.deploy(only("tams", { baseUrl: `http://localhost:${port}` }));
    const tams = world.spawn("tams", {
      environment: { SLOW_PORT: port },
      nodeFlags: ["--require", packagePath("tests/support/slow-first-address.js")],
    });
    const { status, audit } = await tams.post("tams/relay", GOOD_CALLS.tams.request);
    expect(status).toBe(200);
    expect(audit.ms).toBeGreaterThanOrEqual(1000);
  }),
);

test.concurrent.each(["secrets", "table"])("a first call to %s that stalls is made again", (name) =>
  inWorld({ accounts: { faceid: anyUser({ quota: "5/day" }) } }, async (world) => {
    world.intercept(name, (request, response) => {
      world.restore(name);
      FAULTS.hang(request, response);
    });
    expect((await world.spawn("faceid").post("faceid/sign")).status).toBe(200);
    expect(world.calls(name)).toBe(2);
  })(),
);

test.concurrent.each([
  ["tuya", GOOD_CALLS.tuya.request, 200, 2],
  ["tuya", { path: "/v1.0/devices/d1/commands", body: "{}" }, 502, 1],
  // Its GETs begin checks, and are billed.
  ["faceid", { method: "GET", path: "/faceid/v5/sdk/get_result" }, 502, 1],
  ["api/any", { method: "GET", path: "/v2/places" }, 502, 1],
])("when a kept-alive socket resets, %s's %j gives %i, and is sent %i times", (...row) => {
  const [account, call, status, sends] = row;
  const grants = [{ issuer: "app", actions: ["relay"], requests: ANY_REQUEST }];
  return inWorld({ accounts: { [account]: { ...OPEN[account], grants } } }, async (world) => {
    const instance = world.spawn(account);
    await instance.post(`${account}/relay`, GOOD_CALLS[account].request);
    const before = world.calls(account);
    world.intercept(account, (request) => {
      world.restore(account);
      request.socket.resetAndDestroy();
    });
    expect((await instance.post(`${account}/relay`, call)).status).toBe(status);
    expect(world.calls(account) - before).toBe(sends);
  })();
});

test(
  "a connection that has lain idle is not used again, however busy another has been",
  inWorld(only("tams"), async (world) => {
    const tams = world.spawn("tams");
    const [waiting, ports] = [[], []];
    const burst = async (size) => {
      world.intercept("tams", (request, response) => {
        ports.push(request.socket.remotePort);
        if (waiting.push(response) === size) waiting.splice(0).forEach((one) => one.end("{}"));
      });
      const relay = () => tams.post("tams/relay", GOOD_CALLS.tams.request);
      await Promise.all(Array.from({ length: size }, relay));
    };
    for (const size of [2, 1, 2]) {
      await burst(size);
      world.advance(20);
    }
    expect([ports.length, new Set(ports).size]).toEqual([5, 3]);
  }),
);
