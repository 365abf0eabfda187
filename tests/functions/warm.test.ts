// The event that `keepWarm` sends. tests/stack/warm.test.ts has its schedule and its alarm.
import { FAULTS } from "../support/faults";
import { accountOf, CARD, READ_CARD } from "../support/results";
import { anyUser, GOOD_CALLS, OAUTH, only, OPEN, vendorOf } from "../support/specs";
import { httpApiEvent } from "../support/function";
import { inWorld } from "../support/world";

const MINUTE = 60;
const RECEIPTS = { results: CARD, accounts: { "api/ocr": accountOf(READ_CARD) } };
const PARTNER = { issuer: "https://partner.test/", audience: "a" };

/** Sends the event, and gives the one line that it must write. */
async function warm(target) {
  target.logs.length = 0;
  await target.run({ warm: true });
  expect(target.logs).toHaveLength(1);
  return JSON.parse(target.logs[0]);
}

/** The services that `work` calls, each once. */
async function calledBy(world, work) {
  world.requests.length = 0;
  await work();
  return [...new Set(world.requests.map(({ service }) => service))].sort();
}

test.each([...Object.entries(OPEN), ["api/oauth", OAUTH]])(
  "%s reads its secret and keys, counts nothing and calls no vendor, and a user then waits for neither",
  (name, account) => {
    const grants = account.grants.map((grant) => ({ ...grant, quota: "9/day" }));
    const spec = { barring: "live", accounts: { [name]: { ...account, grants } } };
    return inWorld(spec, async (world) => {
      const target = world.spawn(name);
      expect(await calledBy(world, () => warm(target))).toEqual(["issuer", "secrets"]);
      expect(await world.rows()).toEqual([]);

      const { request } = GOOD_CALLS[name] ?? GOOD_CALLS["api/any"];
      const relay = async () =>
        expect((await target.post(`${name}/relay`, request)).status).toBe(200);
      expect(await calledBy(world, relay)).toEqual([vendorOf(name), "table"].sort());
    })();
  },
);

test(
  "the results function is warmed too",
  inWorld(RECEIPTS, async (world) => {
    const results = world.spawn("results");
    expect(await calledBy(world, () => warm(results))).toEqual(["issuer", "secrets"]);
    const ask = async () =>
      expect((await results.post("results/card/receipt")).json.code).toBe("no_result");
    expect(await calledBy(world, ask)).toEqual(["table"]);
  }),
);

test(
  "the line has one metric, which is not the one that counts requests",
  inWorld(only("faceid"), async (world) => {
    expect(await warm(world.spawn("faceid"))).toEqual({
      requestId: expect.any(String),
      action: "warm",
      ms: expect.any(Number),
      cause: null,
      Degraded: 0,
      Deployment: world.services.environment.BROKER_TABLE,
      Function: "faceid",
      _aws: {
        Timestamp: expect.any(Number),
        CloudWatchMetrics: [
          {
            Namespace: "TokenBroker",
            Dimensions: [["Deployment"]],
            Metrics: [{ Name: "Degraded", Unit: "Count" }],
          },
        ],
      },
    });
  }),
);

test(
  "only what would be due before the next event is read again",
  inWorld(only("faceid"), async (world) => {
    const faceid = world.spawn("faceid");
    const reads = [];
    for (const seconds of [0, 1, 4 * MINUTE - 1, 4 * MINUTE, 4 * MINUTE]) {
      world.advance(seconds);
      reads.push((await calledBy(world, () => warm(faceid))).join());
    }
    expect(reads).toEqual(["issuer,secrets", "", "secrets", "issuer,secrets", "secrets"]);
  }),
);

// A user who came before the schedule began has had the caches filled at some other time.
test.each([5, 45, 75, 5 * MINUTE, 5.75 * MINUTE, 9 * MINUTE])(
  "no user waits just before a late event, when the first event comes %d s after a user",
  (seconds) =>
    inWorld(only("faceid"), async (world) => {
      const faceid = world.spawn("faceid");
      const sign = async () => expect((await faceid.post("faceid/sign")).status).toBe(200);
      await sign();
      world.advance(seconds);
      for (let events = 0; events < 6; events++) {
        await warm(faceid);
        world.advance(4 * MINUTE + 20);
        expect(await calledBy(world, sign)).toEqual([]);
      }
    })(),
);

test(
  "it takes up a rotated secret and drops a withdrawn key, as a request's own read would",
  inWorld(only("faceid"), async (world) => {
    const faceid = world.spawn("faceid");
    const old = world.token();
    expect((await faceid.post("faceid/sign", {}, { token: old })).status).toBe(200);
    const { apiKey } = world.rotate("faceid");
    world.services.issuer.addKey("ES256");
    world.services.issuer.keys.shift();
    world.advance(6 * MINUTE);
    await warm(faceid);
    expect(atob((await faceid.post("faceid/sign")).json.sign)).toContain(`a=${apiKey}&`);
    expect((await faceid.post("faceid/sign", {}, { token: old })).status).toBe(401);
  }),
);

test(
  "every account and issuer is read, and only those that fail are named",
  inWorld(
    {
      issuers: { partner: { ...PARTNER, jwksUri: "http://127.0.0.1:1/jwks" } },
      accounts: {
        "faceid/missing": OPEN.faceid,
        "faceid/garbled": anyUser({ issuer: "partner" }),
        "faceid/sound": OPEN.faceid,
      },
    },
    async (world) => {
      world.storeSecret("faceid/missing", undefined);
      world.storeSecret("faceid/garbled", JSON.stringify(world.secrets["faceid/garbled"]).slice(1));
      const faceid = world.spawn("faceid");
      const { cause, Degraded } = await warm(faceid);
      expect(Degraded).toBe(1);
      for (const named of ["issuer partner", "faceid/missing does not exist", "faceid/garbled"]) {
        expect(cause).toContain(named);
      }
      expect(cause).not.toMatch(/issuer app|faceid\/sound/);
      const sign = async () => expect((await faceid.post("faceid/sound/sign")).status).toBe(200);
      expect(await calledBy(world, sign)).toEqual([]);
    },
  ),
);

describe.each([
  ["secrets", "token-broker/test/faceid"],
  ["issuer", "The issuer app"],
])("when the service for %s fails", (service, named) => {
  test.each(["reset", "serverError", "html", "hang"])(
    "with %s, that is Degraded, users still get what was read before, and it ends with the outage",
    (fault) =>
      inWorld(only("faceid"), async (world) => {
        const faceid = world.spawn("faceid");
        await warm(faceid);
        world.intercept(service, FAULTS[fault]);
        world.advance(8 * MINUTE);
        const line = await warm(faceid);
        expect(line).toMatchObject({ Degraded: 1, cause: expect.stringContaining(named) });
        expect((await faceid.post("faceid/sign")).status).toBe(200);

        world.restore(service);
        world.advance(4 * MINUTE);
        expect(await warm(faceid)).toMatchObject({ Degraded: 0, cause: null });
      })(),
    30_000,
  );
});

test(
  "a failed read ahead of time costs users nothing while the secret is still fresh",
  inWorld(only("faceid"), async (world) => {
    const faceid = world.spawn("faceid");
    await warm(faceid);
    world.intercept("secrets", FAULTS.serverError);
    world.advance(4 * MINUTE);
    expect((await warm(faceid)).Degraded).toBe(1);
    world.advance(30);
    const sign = async () =>
      expect((await faceid.post("faceid/sign")).audit).toMatchObject({ status: 200, Degraded: 0 });
    expect(await calledBy(world, sign)).toEqual([]);
  }),
);

test(
  "a secret that the event finds deleted stops serving at once",
  inWorld(only("faceid"), async (world) => {
    const faceid = world.spawn("faceid");
    await warm(faceid);
    world.storeSecret("faceid", undefined);
    world.advance(4 * MINUTE);
    await warm(faceid);
    expect((await faceid.post("faceid/sign")).json.code).toBe("misconfigured");
  }),
);

test(
  "an issuer with no usable key is Degraded at each event, and so is a stage where no key signs receipts",
  inWorld(RECEIPTS, async (world) => {
    world.services.issuer.keys = [];
    world.storeReceiptKeys([world.now() + 86_400_000]);
    const results = world.spawn("results");
    for (const seconds of [0, 1, 4 * MINUTE]) {
      world.advance(seconds);
      const { cause, Degraded } = await warm(results);
      expect(Degraded).toBe(1);
      expect(cause).toContain("The issuer app lists no key that can verify a token");
      expect(cause).toContain("No key signs receipts yet");
    }
  }),
);

test(
  "no caller can send it: in a body, a header or a query it is an ordinary request",
  inWorld(only("faceid"), async (world) => {
    const faceid = world.spawn("faceid");
    const event = {
      ...httpApiEvent("/v1/faceid/sign", { warm: true }, { warm: "true" }),
      rawQueryString: "warm=true",
      queryStringParameters: { warm: "true" },
    };
    const send = async () => expect((await faceid.send(event)).status).toBe(401);
    expect(await calledBy(world, send)).toEqual([]);
  }),
);
