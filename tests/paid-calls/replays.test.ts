// A retry gets its reply even if a result or an owned id that its call needed has ended or changed.
import { randomUUID } from "node:crypto";
import { FAULTS, lostRequest } from "../support/faults";
import { gistOf, holdNextCall } from "../support/paid-calls";
import { recordCalls, tableCalls } from "../support/recording";
import { vendorSays } from "../support/results";
import { sharedWorld } from "../support/world";

const grant = (requests, more = {}) => ({ issuer: "app", quota: "99/day", requests, ...more });
const recordsCard = { card: { when: { "reply.ok": true }, values: { id: "reply.id" } } };
const other = (name) => ({ issuer: `https://${name}.example.com/`, audience: "my-app" });
const shared = sharedWorld({
  issuers: {
    device: { ...other("device"), header: "X-Device" },
    staff: { ...other("staff"), header: "X-Staff" },
  },
  results: { card: { keep: "5 minutes" } },
  accounts: {
    "api/a": {
      auth: "bearer",
      keepReplies: "10 minutes",
      objects: { job: { keep: "5 minutes" } },
      grants: [
        grant([
          { request: "POST /begin", learns: { job: "id" }, records: recordsCard },
          { request: "POST /result/<card.id>" },
          { request: "POST /owned/<job>" },
          { request: "POST /field", body: { card: "<card.id>", "job?": "<job>", n: "1..9" } },
        ]),
        grant(["POST /required"], { requires: "card" }),
        grant([{ request: "POST /strict/{team}/<job>" }], {
          claims: { plan: "gold" },
          attestation: "device",
          requires: "card",
        }),
        grant([{ request: "POST /either/<job>" }], { issuer: "staff" }),
        grant([{ request: "POST /either/<job>" }]),
        grant(["POST /both"], { requires: "card" }),
        grant(["POST /both"], { issuer: "staff" }),
      ],
    },
  },
});

let world, api, sub, id;
const post = (path, more = {}, { claims = {}, headers = {} } = {}) =>
  api.post(
    "api/a/relay",
    { method: "POST", path, idempotencyKey: "k", ...more },
    { claims: { sub, ...claims }, headers },
  );
const gist = async (...call) => gistOf(await post(...call));
const tokenOf = (name) => world.token({ iss: other(name).issuer });

async function begin(reply) {
  vendorSays(world, reply);
  await post("/begin", { idempotencyKey: null });
}

beforeAll(() => void ([world, api] = [shared.world, shared.world.spawn("api")]));
beforeEach(async () => {
  [sub, id] = [randomUUID(), randomUUID()];
  world.restore("table");
  await begin({ ok: true, id });
});

const ENDINGS = {
  "was replaced": () => begin({ ok: true, id: randomUUID() }),
  "was removed": () => begin({ ok: false }),
  ended: () => world.advance(301),
};
const CALLS = {
  "a result in the path": () => [`/result/${id}`, {}],
  "a result in a field": () => ["/field", { body: JSON.stringify({ card: id, job: id, n: 1 }) }],
  "a required result": () => ["/required", {}],
  "an owned id": () => [`/owned/${id}`, {}],
};

test.each([
  ["a result in the path", "was replaced"],
  ["a result in a field", "was replaced"],
  ["a result in a field", "ended"],
  ["a required result", "was removed"],
  ["an owned id", "ended"],
])("after %s %s, only a retry gets the reply, and nothing is sent", async (call, ending) => {
  const [path, more] = CALLS[call]();
  recordCalls(world, "api", { paidFor: id });
  await post(path, more);
  await ENDINGS[ending]();

  const [calls, from] = [world.calls("api"), world.requests.length];
  const again = await post(path, more);
  expect([gistOf(again), again.json]).toEqual(["200 replayed", { paidFor: id }]);
  expect(again.audit).toMatchObject({ replayed: true, grant: expect.any(Number), cause: null });
  for (const idempotencyKey of ["free", null]) {
    const refused = await post(path, { ...more, idempotencyKey });
    expect([gistOf(refused), refused.audit.grant]).toEqual(["403 forbidden no", null]);
  }
  expect(await gist(path, more, { claims: { sub: "bob" } })).toBe("403 forbidden no");
  expect(world.calls("api")).toBe(calls);
  expect(new Set(tableCalls(world, from))).toEqual(new Set(["BatchGetItem"]));
});

test("such a retry may also be in progress, lost or a misuse of the key", async () => {
  const arrived = holdNextCall(world);
  const running = world
    .spawn("api")
    .post(
      "api/a/relay",
      { method: "POST", path: "/required", idempotencyKey: "k" },
      { claims: { sub } },
    );
  const answer = await arrived;
  await ENDINGS["was removed"]();
  expect(await gist("/required")).toBe("409 in_progress maybe");
  answer(lostRequest);
  await running;
  expect(await gist("/required")).toBe("409 reply_lost maybe");
  expect(await gist("/owned/anyones")).toBe("422 key_reused no");
  // These fail on more than results and ids.
  expect(await gist("/unlisted")).toBe("403 forbidden no");
  expect(await gist("/field", { body: '{"card": "a", "n": 10}' })).toBe("403 forbidden no");
});

test("a key that is free again is held to every check", async () => {
  const path = `/result/${id}`;
  world.intercept("api", FAULTS.throttle);
  expect(await gist(path)).toBe("429 relayed");
  world.restore("api");
  await post(path, { idempotencyKey: "kept" });
  await ENDINGS["was replaced"]();
  expect(await gist(path)).toBe("403 forbidden no");
  world.advance(601);
  expect(await gist(path, { idempotencyKey: "kept" })).toBe("403 forbidden no");
});

test("claims, {claim} shapes and attestation still apply", async () => {
  const path = `/strict/red/${id}`;
  const [claims, headers] = [{ plan: "gold", team: "red" }, { "x-device": tokenOf("device") }];
  expect(await gist(path, {}, { claims, headers })).toBe("200 relayed");
  world.advance(301);
  for (const options of [
    { headers, claims: { ...claims, plan: "free" } },
    { headers, claims: { ...claims, team: "blue" } },
    { claims },
  ]) {
    expect(await gist(path, {}, options)).toBe("403 forbidden no");
  }
  expect(await gist(path, {}, { claims, headers })).toBe("200 replayed");
});

test.each([
  ["no grant", () => `/either/${id}`],
  ["only the other's grant", () => "/both"],
])("with two issuers' tokens, a key is found though %s allows the retry", async (_name, path) => {
  const call = [path(), {}, { headers: { "x-staff": tokenOf("staff") } }];
  expect(await gist(...call)).toBe("200 relayed");
  world.advance(301);
  expect(await gist(...call)).toBe("200 replayed");
});
