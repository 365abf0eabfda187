// What the record says of a call. No reply shows all of it, so the broker runs in this process here,
// against the same stand-ins and the real SDK.
import { createServer } from "node:https";
import { listen } from "../../sandbox/http";
import { loopbackCertificate } from "../../scripts/certificate";
import { createBroker } from "../../shared/calls/broker";
import { newCall, runSteps } from "../../shared/calls/call";
import { readEvent } from "../../shared/http/event";
import { Problem } from "../../shared/problem";
import { tuya } from "../../shared/vendors/tuya";
import { tams } from "../../shared/vendors/tams";
import { FAULTS, lostRequest, replyWith } from "../support/faults";
import { httpApiEvent } from "../support/function";
import { ANY_REQUEST, anyUser } from "../support/specs";
import { sharedWorld } from "../support/world";

const account = {
  budget: "999/day",
  ...anyUser({ actions: ["sign", "relay"], requests: ANY_REQUEST, quota: "99/day" }),
};
const shared = sharedWorld({ accounts: { tams: account, tuya: account } });
const POST = { path: "/v1/jobs", body: "{}" };

beforeAll(() => void Object.assign(process.env, shared.world.services.environment));

async function recordOf(request, { vendor = tams, action = "relay", origin, answer } = {}) {
  const { world } = shared;
  const { BROKER_SECRET_PREFIX: secretPrefix, BROKER_TABLE: table } = process.env;
  const accounts = world.config.accounts.map((one) => ({ ...one, origin: origin ?? one.origin }));
  const broker = createBroker(vendor, { ...world.config, accounts }, { secretPrefix, table });
  const headers = { authorization: `Bearer ${world.token()}` };
  const event = httpApiEvent(`/v1/${vendor.name}/${action}`, request, headers);
  world.intercept(vendor.name, (call, response, real) =>
    (answer && call.url === request.path ? answer : real)(call, response),
  );
  const call = newCall("request");
  await broker.answer(readEvent(event, undefined), call);
  await call.prefetch;
  return call;
}

const howItEnded = ({ delivery, outcome }) => [delivery, outcome.kind, outcome.problem?.message];
const NO_REPLY = "The vendor gave no usable reply.";
const MAY_HAVE_RUN = `${NO_REPLY} The call may have run.`;

test("it names the caller, the grant, the rule and what was counted", async () => {
  const call = await recordOf(POST, { action: "sign" });
  const [grant] = shared.world.config.accounts[0].grants;
  expect(call).toMatchObject({
    account: { name: "tams" },
    action: "sign",
    caller: { sub: "alice" },
    grant,
    rule: grant.requests[1],
    counted: [{ kind: "quota" }, { kind: "budget" }],
    delivery: "not sent",
    outcome: { kind: "issued" },
  });
});

test("a call is not sent if its connection is refused, or its handshake fails", async () => {
  const tls = loopbackCertificate(shared.world.folder);
  const server = await listen(createServer(tls, replyWith(200, {})));
  const origin = server.url.replace("http", "https");
  const untrusted = await recordOf(POST, { origin });
  await server.close();
  const refused = await recordOf(POST, { origin });
  expect([untrusted, refused].map(howItEnded)).toEqual(
    Array(2).fill(["not sent", "failed", NO_REPLY]),
  );
});

test.each([
  ["a reset", "unknown", "failed", lostRequest],
  ["half a reply", "unknown", "failed", FAULTS.reset],
  ["a reply that is too large", "answered", "withheld", FAULTS.endless],
  ["a redirect", "answered", "withheld", replyWith(302, "")],
  ["a 200", "answered", "relayed", replyWith(200, {})],
  ["the caller's mistake", "answered", "relayed", replyWith(400, { code: 3 })],
  ["a 500", "answered", "relayed", FAULTS.serverError],
  ["a 500 that refuses the secret", "answered", "relayed", replyWith(500, { code: 100001 })],
  ["a 429", "turned away", "relayed", FAULTS.throttle],
  ["a refused secret", "turned away", "relayed", replyWith(404, { code: 100001 })],
  [
    "a spent account",
    "turned away",
    "relayed",
    replyWith(400, { details: [{ message: "credits not enough" }] }),
  ],
])("after %s, its delivery is %j and its outcome %j", async (_name, delivery, kind, answer) => {
  const detail = kind === "relayed" ? undefined : MAY_HAVE_RUN;
  expect(howItEnded(await recordOf(POST, { answer }))).toEqual([delivery, kind, detail]);
});

test("a fault that a caller can provoke does not count as turned away", async () => {
  const deliveries = [];
  for (const code of [28841101, 28841002]) {
    const answer = replyWith(200, { success: false, code });
    deliveries.push((await recordOf(POST, { vendor: tuya, answer })).delivery);
  }
  expect(deliveries).toEqual(["answered", "turned away"]);
});

test("a call that may have run stays unknown, whatever its repeat is told", async () => {
  await recordOf(POST);
  const answers = [lostRequest, FAULTS.throttle];
  const answer = (...call) => answers.shift()(...call);
  const { delivery, outcome } = await recordOf({ path: "/v1/jobs/7" }, { answer });
  expect([delivery, outcome.status]).toEqual(["unknown", 429]);
});

test("a step's second part runs after a failure further in, and its own failure replaces a reply", async () => {
  const seen = [];
  const watch = async (call, next) => {
    await next();
    seen.push(call.outcome.problem?.code ?? call.outcome.kind);
  };
  const refuseAfter = async (_call, next) => {
    await next();
    throw new Problem("conflict", "No.");
  };
  const answer = (call) => void (call.outcome = { kind: "relayed" });
  await runSteps([watch, refuseAfter, watch, answer], newCall("request"));
  await runSteps([watch, () => null.bug, watch, answer], newCall("request"));
  expect(seen).toEqual(["relayed", "conflict", "internal"]);
});
