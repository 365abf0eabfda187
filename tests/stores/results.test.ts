// Results in the table. These also run against DynamoDB Local.
import { buffer } from "node:stream/consumers";
import { awsError, FAULTS, replyWith } from "../support/faults";
import { fileOf, receiptsOf } from "../support/receipts";
import { tableCalls } from "../support/recording";
import {
  accountOf,
  CARD,
  claimsIn,
  READ_CARD,
  readCard,
  resultRows,
  vendorSays,
} from "../support/results";
import { sha256 } from "../support/sha256";
import { anyUser, as } from "../support/specs";
import { inWorld } from "../support/world";

const SPEC = {
  results: CARD,
  issuers: { fixed: { issuer: "https://login.example.com/", audience: "my-app" } },
  accounts: {
    "api/a": accountOf(READ_CARD, { request: "POST /use", files: { image: "<card.photo>" } }),
    faceid: anyUser({ requires: ["card"] }),
  },
};
const AT_FIXED_ISSUER = {
  ...SPEC,
  accounts: { "api/a": { ...accountOf(), grants: [{ issuer: "fixed", requests: [READ_CARD] }] } },
};
const GOOD = { ok: true, number: "3171", name: "Ayu" };
const use = (image = "a card") => ({ path: "/use", files: { image: fileOf(image) } });
const relayOn = (instance) => (request, options?) => instance.post("api/a/relay", request, options);

test(
  "a row keeps its key and its form, and does not name its user",
  inWorld(AT_FIXED_ISSUER, async (world) => {
    vendorSays(world, GOOD);
    const claims = { iss: "https://login.example.com/", sub: "alice" };
    const before = Math.floor(world.now() / 1000);
    await relayOn(world.spawn("api"))(readCard(), { claims });
    const [row, ...others] = await world.rows();
    const at = Number(row.recordedAt.N);
    expect([others, at >= before && at <= world.now() / 1000]).toEqual([[], true]);
    expect(row).toEqual({
      pk: { S: "card#result#feab519c73ac0df23930a2710d36c46b" },
      id: { S: expect.stringMatching(/^[\da-f-]{36}$/) },
      sentAt: { N: expect.stringMatching(/^\d{13}$/) },
      recordedAt: { N: String(at) },
      expiresAt: { N: String(at + 3600) },
      values: { M: { number: { S: "3171" }, name: { S: "Ayu" } } },
      digests: { M: { photo: { S: sha256("a card") } } },
    });
  }),
);

test(
  "a row of format 1, which has no sentAt, opens whole, and any verdict replaces it",
  inWorld(AT_FIXED_ISSUER, async (world) => {
    const at = Math.floor(world.now() / 1000);
    const row = {
      pk: { S: "card#result#feab519c73ac0df23930a2710d36c46b" },
      id: { S: "stored-id" },
      recordedAt: { N: String(at) },
      expiresAt: { N: String(at + 3600) },
      values: { M: { number: { S: "1" } } },
      digests: { M: { photo: { S: sha256("old") } } },
    };
    const options = { claims: { iss: "https://login.example.com/", sub: "alice" } };
    const [relay, results] = [relayOn(world.spawn("api")), world.spawn("results")];
    const ask = async () => (await results.post("results/card/receipt", {}, options)).json;
    await world.putRow(row);
    expect(claimsIn(await ask()).result).toEqual({
      ...{ id: "stored-id", at },
      ...{ values: { number: "1" }, digests: { photo: sha256("old") } },
    });
    vendorSays(world, { ok: false });
    await relay(readCard(), options);
    expect((await ask()).code).toBe("no_result");

    await world.putRow(row);
    vendorSays(world, GOOD);
    await relay(readCard(), options);
    expect(claimsIn(await ask()).result.values.number).toBe(GOOD.number);
  }),
);

test(
  "a new recording replaces the old one whole, at every instance at once, and an error replaces nothing",
  inWorld(SPEC, async (world) => {
    const [first, second] = [world.spawn("api"), world.spawn("api")].map(relayOn);
    const receipts = receiptsOf(world);
    const held = async () => claimsIn((await receipts.ask("card", "alice")).json).result;
    vendorSays(world, GOOD);
    await first(readCard("old"));
    expect((await second(use("old"))).status).toBe(200);
    const old = await held();

    vendorSays(world, { ok: false, number: "9" }, 400);
    await first(readCard("failed"));
    expect(await held()).toEqual(old);

    vendorSays(world, { ok: true, number: "5" });
    await first(readCard("new"));
    expect([(await second(use("old"))).status, (await second(use("new"))).status]).toEqual([
      403, 200,
    ]);
    const { id, values } = await held();
    expect([id === old.id, values]).toEqual([false, { number: "5" }]);
  }),
);

test(
  "recordings that race leave one of them whole",
  inWorld(SPEC, async (world) => {
    world.intercept("api", async (request, response) => {
      const [, number] = /card (\d+)/.exec((await buffer(request)).toString());
      response.end(JSON.stringify({ ok: true, number }));
    });
    const instances = [1, 2, 3].map(() => relayOn(world.spawn("api")));
    await Promise.all(
      Array.from({ length: 24 }, (_, n) => instances[n % 3](readCard(`card ${n}`))),
    );
    const [row, ...others] = await resultRows(world);
    expect([others, row.digests.M.photo.S]).toEqual([[], sha256(`card ${row.values.M.number.S}`)]);
  }),
);

test(
  "a result ends on time though its row stays, and a shorter keep holds at once",
  inWorld(SPEC, async (world) => {
    vendorSays(world, GOOD);
    await relayOn(world.spawn("api"))(readCard());
    const signs = async (keep) => {
      world.deploy({ ...SPEC, results: { card: { keep } } });
      return (await world.spawn("faceid").post("faceid/sign")).status;
    };
    world.advance(3500);
    expect([await signs("1 hour"), await signs("30 minutes")]).toEqual([200, 403]);
    world.advance(101);
    expect([await signs("1 hour"), await signs("2 days")]).toEqual([403, 403]);
    expect(await resultRows(world)).toHaveLength(1);
  }),
);

test(
  "the largest result fits in a row, and field names that DynamoDB or JavaScript reserve stay plain",
  inWorld(
    {
      results: CARD,
      accounts: {
        "api/a": accountOf({
          request: "POST /big",
          records: {
            card: {
              when: { "reply.text": "*" },
              values: Object.fromEntries(
                ["constructor", "name", "pk", ...Array.from({ length: 29 }, (_, n) => `f${n}`)].map(
                  (name) => [name, "reply.text"],
                ),
              ),
            },
          },
        }),
      },
    },
    async (world) => {
      const text = "🐈".repeat(1024);
      vendorSays(world, { text });
      const { audit } = await relayOn(world.spawn("api"))({ method: "POST", path: "/big" });
      expect(audit.cause).toBeNull();
      const { values } = await receiptsOf(world).verified("card", "alice");
      expect(Object.values(values)).toEqual(Array(32).fill(text));
      expect(values.constructor).toBe(text);
    },
  ),
);

test(
  "every read is consistent, and one that is left undone is asked for again",
  inWorld(SPEC, async (world) => {
    const relay = relayOn(world.spawn("api"));
    vendorSays(world, GOOD);
    await relay(readCard());
    let asked;
    world.intercept("table", async (request, response) => {
      world.restore("table");
      asked = JSON.parse((await buffer(request)).toString()).RequestItems;
      response.end(JSON.stringify({ Responses: {}, UnprocessedKeys: asked }));
    });
    const from = world.requests.length;
    expect((await relay(use())).status).toBe(200);
    expect(Object.values(asked)).toMatchObject([{ ConsistentRead: true }]);
    expect(tableCalls(world, from)).toEqual(["BatchGetItem", "BatchGetItem"]);
  }),
);

test.concurrent.each([
  ["fails", FAULTS.serverError],
  ["throttles", FAULTS.throttle],
  ["resets", FAULTS.reset],
  ["denies the role", awsError("AccessDeniedException")],
  ["is a proxy's page", FAULTS.html],
  ["answers 200 with nothing", replyWith(200, {})],
])("a table that %s gives no result, no receipt, and opens no gate", (_name, fault) =>
  inWorld(SPEC, async (world) => {
    const [relay, faceid, receipts] = [
      relayOn(world.spawn("api")),
      world.spawn("faceid"),
      receiptsOf(world),
    ];
    const gates = (sub) =>
      Promise.all([
        relay(use(), as(sub)),
        faceid.post("faceid/sign", {}, as(sub)),
        receipts.ask("card", sub),
      ]);
    const statusesOf = async (sub) => (await gates(sub)).map(({ status }) => status);
    vendorSays(world, GOOD);
    await relay(readCard());
    expect(await statusesOf("alice")).toEqual([200, 200, 200]);

    world.intercept("table", fault);
    const { json, headers, audit, text } = await relay(readCard(), as("bob"));
    expect(json).toMatchObject({
      status: 503,
      detail: expect.stringContaining("The call has run"),
    });
    expect([headers["broker-recorded"], audit.recorded]).toEqual([undefined, []]);
    expect(text).not.toContain(GOOD.name);
    const calls = world.calls("api");
    // Not even for a user whose result these instances have just read.
    expect([await statusesOf("alice"), await statusesOf("bob")].flat()).toEqual(Array(6).fill(503));
    expect(world.calls("api")).toBe(calls);

    world.restore("table");
    expect(await statusesOf("alice")).toEqual([200, 200, 200]);
    expect(await statusesOf("bob")).toEqual([403, 403, 404]);
  })(),
);
