// A failure ends an earlier pass, and of two calls the one that was sent later decides.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../soak/random";
import { FAULTS, lostRequest, replyWith } from "../support/faults";
import { breakTableCalls, gistOf, holdNextCall } from "../support/paid-calls";
import { receiptsOf } from "../support/receipts";
import { claimsIn } from "../support/results";
import { as, relayOf } from "../support/specs";
import { sharedWorld } from "../support/world";

const passing = { when: { "reply.data.score": "50..100" }, values: { id: "reply.data.id" } };
const shared = sharedWorld({
  results: { live: { keep: "1 day", receipt: true }, other: { keep: "1 day", receipt: true } },
  accounts: {
    advance: {
      keepReplies: "10 minutes",
      objects: { job: { keep: "1 day" } },
      ...relayOf(
        { request: "POST /live", records: { live: passing }, learns: { job: "job" } },
        { request: "POST /other", records: { other: passing } },
      ),
    },
  },
});
const verdict = (score, id = "id") => ({ code: "SUCCESS", data: { score, id } });
const [PASS, FAILURE] = [verdict(97), verdict(12)];

let world, instances, receipts, sub;
beforeAll(async () => {
  world = shared.world;
  await world.spawn("refresh").run();
  instances = [1, 2, 3].map(() => world.spawn("advance"));
  receipts = receiptsOf(world);
});
beforeEach(() => {
  sub = randomUUID();
  world.restore("table");
});

const post = (instance, more = {}, user = sub) =>
  instance.post("advance/relay", { method: "POST", path: "/live", ...more }, as(user));

function check(reply, more?, user?) {
  world.intercept("advance", typeof reply === "function" ? reply : replyWith(200, reply));
  return post(instances[0], more, user);
}

/** Sends a call as far as the vendor, and gives a function that has the vendor answer it. */
async function begin(instance) {
  const arrived = holdNextCall(world, "advance");
  const running = post(instance);
  const answer = await arrived;
  // So that the next call is not sent in the same millisecond.
  await sleep(3);
  return (reply) => (answer(replyWith(200, reply)), running);
}

/** The id in the user's result, if they have it. */
async function held(name = "live") {
  const { json } = await receipts.ask(name, sub);
  return json.code === "no_result" ? undefined : claimsIn(json).result.values.id;
}

test("a failure removes that result of that user's alone, and the log has the place but not the value", async () => {
  await check(PASS, {}, "bystander");
  await check(PASS, { path: "/other" });
  expect((await check(PASS)).audit).toMatchObject({ recorded: ["live"], failed: [] });

  const { status, json, headers, audit } = await check(verdict(12345.678));
  expect([status, json.data.score, headers["broker-recorded"]]).toEqual([
    200,
    12345.678,
    undefined,
  ]);
  expect(audit).toMatchObject({ recorded: [], failed: ["live"], Degraded: 0 });
  expect(audit.cause).toMatch(/reply\.data\.score does not match/);
  expect(JSON.stringify(audit)).not.toContain("12345.678");
  expect([await held(), await held("other")]).toEqual([undefined, "id"]);
  expect((await receipts.ask("live", "bystander")).status).toBe(200);

  await check(verdict(97, "again"));
  expect(await held()).toBe("again");
});

test("what a failure leaves in the table holds no field, and ends", async () => {
  await check(verdict(97, sub));
  const { pk } = (await world.rows()).find((row) => row.values?.M.id.S === sub);
  await check(FAILURE);
  const row = (await world.rows()).find((one) => one.pk.S === pk.S);
  expect(Object.keys(row).sort()).toEqual(["expiresAt", "pk", "sentAt"]);
});

test.each([
  ["an unfinished check", { code: "SUCCESS", data: null }],
  ["an empty object", {}],
  ["a list", [PASS]],
  ["a low score beside a key twice", '{"data": {"score": 12}, "x": 1, "x": 1}'],
])("%s is a failure", async (_name, reply) => {
  await check(PASS);
  expect([(await check(reply)).audit.failed, await held()]).toEqual([["live"], undefined]);
});

test.each([
  ["an outage", FAULTS.serverError],
  ["a broken connection", lostRequest],
  ["a 400", replyWith(400, FAILURE)],
  ["a busy vendor", { code: "SERVICE_BUSY", data: null }],
  ["a photo with no face", { code: "NO_FACE_DETECTED_FROM_FIRST_IMAGE", data: null }],
  ["an error whose code cannot be logged", { code: "no such code!", data: null }],
  ["a proxy's page", FAULTS.html],
  ["an empty reply", ""],
  ["a pass with a key twice", '{"data": {"score": 12, "score": 97, "id": "new"}}'],
  ["a pass that lacks a field", verdict(97, null)],
])("%s removes nothing", async (_name, reply) => {
  await check(PASS);
  const { audit } = await check(reply);
  expect([audit.recorded, audit.failed, await held()]).toEqual([[], [], "id"]);
});

test("a failure that is withheld removes nothing", async () => {
  await check({ job: "theirs" }, {}, "bystander");
  await check(PASS);
  expect([(await check({ ...FAILURE, job: "theirs" })).status, await held()]).toEqual([409, "id"]);
});

test("a slow failure does not remove a later pass", async () => {
  const finish = await begin(instances[1]);
  await check(PASS);
  expect([(await finish(FAILURE)).status, await held()]).toEqual([200, "id"]);
});

test.each([
  ["failure", FAILURE, undefined],
  ["pass", verdict(97, "later"), "later"],
])("a slow pass does not undo a later %s, and gets no header", async (_name, later, result) => {
  const finish = await begin(instances[1]);
  await check(later);
  const { status, headers, audit } = await finish(PASS);
  expect([status, headers["broker-recorded"], await held()]).toEqual([200, undefined, result]);
  expect(audit).toMatchObject({ recorded: [], cause: expect.stringContaining("sent later") });
});

test("in whichever order three verdicts come back, that of the last call stands", async () => {
  const random = new Random(process.env.SEED ?? "1");
  for (let round = 0; round < 12; round++) {
    const calls = [];
    for (const [at, instance] of instances.entries()) {
      const reply = verdict(random.pick([12, 97]), `${round} ${at}`);
      calls.push({ finish: await begin(instance), reply, place: random.below(1000) });
    }
    const { score, id } = calls.at(-1).reply.data;
    for (const { finish, reply } of calls.toSorted((a, b) => a.place - b.place))
      await finish(reply);
    expect(await held()).toBe(score === 97 ? id : undefined);
  }
});

test("a replay records and removes nothing", async () => {
  await check(PASS, { idempotencyKey: "pass" });
  await check(FAILURE, { idempotencyKey: "failure" });
  expect(gistOf(await check(PASS, { idempotencyKey: "pass" }))).toBe("200 replayed");
  expect(await held()).toBeUndefined();
  await check(PASS);
  expect(gistOf(await check(FAILURE, { idempotencyKey: "failure" }))).toBe("200 replayed");
  expect(await held()).toBe("id");
});

test.each([
  ["pass", verdict(97, "new"), "live", "new"],
  ["failure", FAILURE, undefined, undefined],
])("a %s whose write must be sent again still counts", async (_name, reply, header, result) => {
  await check(PASS);
  breakTableCalls(world, [1]);
  const { status, headers } = await check(reply);
  expect([status, headers["broker-recorded"], await held()]).toEqual([200, header, result]);
});

test.each([
  ["fails", FAULTS.serverError],
  ["answers 200 with nothing", replyWith(200, {})],
])("if the table %s, a failure gets a 503 that says that the call ran", async (_name, fault) => {
  await check(PASS);
  world.intercept("table", fault);
  const reply = await check(FAILURE);
  expect([gistOf(reply), reply.audit.failed]).toEqual(["503 unavailable yes", ["live"]]);
  expect(reply.json.detail).toContain("The call has run");
});
