// The `results` function: who gets a receipt, what it says, and which key signs it.
import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { newReceiptKey, secretHolding } from "../../cli/project/receipt-keys";
import { FAULTS } from "../support/faults";
import { receiptsOf } from "../support/receipts";
import { accountOf, CARD, claimsIn, READ_CARD, readCard, vendorSays } from "../support/results";
import { sha256 } from "../support/sha256";
import { anyUser, as } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const ISSUER = "https://login.acme.test/";
const SEEN = { request: "POST /seen", records: { seen: { when: { "reply.ok": true } } } };
const SPEC = {
  cors: { origins: ["https://app.test"] },
  results: { ...CARD, seen: { keep: "1 day" } },
  accounts: { "api/a": accountOf(READ_CARD, SEEN) },
};
const HOUR = 3_600_000;

async function giveCard(world, options = {}) {
  vendorSays(world, { ok: true, number: "3171", name: 'Ayu "猫"' });
  const api = world.spawn("api");
  expect((await api.post("api/a/relay", readCard(), options)).headers["broker-recorded"]).toBe(
    "card",
  );
  await api.post("api/a/relay", { method: "POST", path: "/seen" }, options);
}

describe("with one key", () => {
  const shared = sharedWorld(SPEC);
  let receipts;
  beforeAll(async () => {
    await giveCard(shared.world);
    receipts = receiptsOf(shared.world);
  });

  test("a receipt has exactly these claims, and the log has none of its values", async () => {
    shared.world.advance(100);
    const nonce = `<b>\n${"🐈".repeat(251)}`;
    const { json, headers, audit } = await receipts.ask("card", "alice", { nonce });
    const [{ payload, header, thumbprint }] = await receipts.judge([{ receipt: json.receipt }]);
    expect(header).toEqual({ alg: "ES256", typ: "receipt+jwt", kid: thumbprint });
    expect(payload).toEqual({
      iss: "token-broker/test",
      aud: "card",
      sub: "alice",
      iat: expect.closeTo(shared.world.now() / 1000, -2),
      exp: payload.iat + 10 + 300,
      nonce,
      result: {
        id: expect.any(String),
        at: expect.closeTo(payload.iat - 100, -2),
        values: { number: "3171", name: 'Ayu "猫"' },
        digests: { photo: sha256("a card") },
      },
    });
    const expiresAt = new Date(payload.exp * 1000).toISOString();
    expect(json).toEqual({ receipt: json.receipt, expiresAt, expiresIn: 300 });
    expect(headers["cache-control"]).toBe("no-store");
    const issued = sha256(json.receipt).slice(0, 16);
    expect(audit).toMatchObject({ action: "receipt", result: "card", sub: "alice", issued });
    expect(JSON.stringify(audit)).not.toMatch(/Ayu|🐈/);

    const again = claimsIn((await receipts.ask("card", "alice", { nonce: null })).json);
    expect([again.result, "nonce" in again]).toEqual([payload.result, false]);
  });

  test("jose refuses one that was changed, or is for another user, result or stage, or is late", async () => {
    const { receipt } = (await receipts.ask("card", "alice")).json;
    const forged = Buffer.from(JSON.stringify({ ...claimsIn({ receipt }), sub: "bob" })).toString(
      "base64url",
    );
    const verdicts = await receipts.judge([
      { receipt: receipt.replace(/\..*\./, `.${forged}.`) },
      { receipt, subject: "bob" },
      { receipt, audience: "seen" },
      { receipt, issuer: "token-broker/prod" },
      { receipt, now: shared.world.now() + 301_000 },
    ]);
    expect(verdicts.map(({ error }) => error)).toEqual([
      "ERR_JWS_SIGNATURE_VERIFICATION_FAILED",
      ...Array(3).fill("ERR_JWT_CLAIM_VALIDATION_FAILED"),
      "ERR_JWT_EXPIRED",
    ]);
  });

  test.each([
    ["card/receipt", {}, as("bob"), 404, "no_result"],
    ["seen/receipt", {}, {}, 404, "not_found"],
    ["nothing/receipt", {}, {}, 404, "not_found"],
    ["card/receipt/", {}, {}, 404, "not_found"],
    [".well-known/openid-configuration", undefined, { method: "GET" }, 405, "method_not_allowed"],
    ["card/receipt", undefined, { method: "GET" }, 405, "method_not_allowed"],
    ["card/receipt", {}, { token: null }, 401, "unauthenticated"],
    ["nothing/receipt", {}, { token: null }, 401, "unauthenticated"],
    ["card/receipt", {}, { claims: { aud: "another-app" } }, 401, "unauthenticated"],
    ["card/receipt", { actingFor: "alice" }, as("bob"), 400, "invalid_request"],
    ...["", "x".repeat(256), 7, ["a"], "\ud800"].map((nonce) => [
      "card/receipt",
      { nonce },
      {},
      400,
      "invalid_request",
    ]),
  ])("%s is refused (%#)", async (route, body, options, status, code) => {
    expect((await receipts.instance.post(`results/${route}`, body, options)).json).toMatchObject({
      status,
      code,
    });
  });

  test("the keys are public halves that need no token, cost no call, and may be cached", async () => {
    await receipts.keys();
    const from = shared.world.requests.length;
    const { json, headers } = await receipts.keys();
    const text = expect.any(String);
    expect(json).toEqual({
      keys: [{ kty: "EC", crv: "P-256", x: text, y: text, kid: text, alg: "ES256", use: "sig" }],
    });
    expect([headers["cache-control"], shared.world.requests.length]).toEqual(["max-age=300", from]);
    const posted = await receipts.instance.post("results/jwks.json");
    expect(posted).toMatchObject({
      status: 405,
      headers: { allow: "GET, OPTIONS", "cache-control": "no-store" },
    });
  });

  test("a listed page may ask for a receipt", async () => {
    const headers = { origin: "https://app.test" };
    for (const [method, status] of [
      ["OPTIONS", 204],
      ["POST", 200],
    ]) {
      expect(
        await receipts.instance.post("results/card/receipt", undefined, { method, headers }),
      ).toMatchObject({
        status,
        headers: { "access-control-allow-origin": headers.origin },
      });
    }
  });
});

test(
  "a receipt ends with its result",
  inWorld(SPEC, async (world) => {
    await giveCard(world);
    const receipts = receiptsOf(world);
    world.advance(3500);
    const { json } = await receipts.ask("card", "alice");
    const { exp, iat, result } = claimsIn(json);
    expect([exp, json.expiresIn]).toEqual([result.at + 3600, exp - (iat + 10)]);
    world.advance(100);
    await receipts.expectNone("card", "alice");
  }),
);

test("only the result's own entry of issuers will do, and a barred user gets none", () => {
  const specWith = (barred) => ({
    ...SPEC,
    issuers: {
      own: { issuer: ISSUER, audience: "loans" },
      twin: { issuer: ISSUER, audience: "games", barred },
    },
    accounts: {
      "api/a": { auth: "bearer", grants: [{ issuer: "own", requests: [READ_CARD, SEEN] }] },
      faceid: { grants: [{ issuer: "twin" }, { issuer: "app" }] },
    },
  });
  return inWorld(specWith([]), async (world) => {
    const own = { iss: ISSUER, aud: "loans" };
    await giveCard(world, { claims: own });
    const statusFor = async (claims) =>
      (await world.spawn("results").post("results/card/receipt", {}, { claims })).status;
    expect([
      await statusFor(own),
      await statusFor({ ...own, aud: "games" }),
      await statusFor({}),
    ]).toEqual([200, 401, 401]);
    world.deploy(specWith(["alice"]));
    expect(await statusFor(own)).toBe(403);
  })();
});

test(
  "a receipt is no login, even where its key is listed",
  inWorld(SPEC, async (world) => {
    await giveCard(world);
    const [key] = world.storeReceiptKeys();
    const { receipt } = (await receiptsOf(world).ask("card", "alice")).json;
    const publicKeys = createPublicKey(key.privateKey).export({ type: "spki", format: "pem" });
    world.deploy({
      issuers: {
        self: { issuer: "token-broker/test", audience: "card", publicKeys, jwksUri: undefined },
      },
      accounts: { faceid: anyUser({ issuer: "self" }) },
    });
    const { status, audit } = await world
      .spawn("faceid")
      .post("faceid/sign", {}, { token: receipt });
    expect([status, audit.cause]).toEqual([401, expect.stringContaining("is a receipt")]);
  }),
);

test(
  "every key is published, and a running instance turns to the next when its time comes",
  inWorld(
    { ...SPEC, results: { ...SPEC.results, card: { keep: "1 day", receipt: true } } },
    async (world) => {
      await giveCard(world);
      const [next, old, current] = world.storeReceiptKeys(
        [HOUR, -2 * HOUR, -HOUR].map((ms) => world.now() + ms),
      );
      const receipts = receiptsOf(world);
      const signer = async () =>
        (await receipts.judge([{ receipt: (await receipts.ask("card", "alice")).json.receipt }]))[0]
          .thumbprint;
      expect((await receipts.keys()).json.keys.map(({ kid }) => kid)).toEqual([
        old.kid,
        current.kid,
        next.kid,
      ]);
      expect(await signer()).toBe(current.kid);
      world.advance(3500);
      expect(await signer()).toBe(current.kid);
      world.advance(101);
      expect(await signer()).toBe(next.kid);

      // The last good keys outlive an outage, but not their removal.
      world.intercept("secrets", FAULTS.serverError);
      world.advance(301);
      expect(await signer()).toBe(next.kid);
      world.restore("secrets");
      world.storeSecret("results", undefined);
      world.advance(11);
      expect((await receipts.ask("card", "alice")).json.code).toBe("misconfigured");
    },
  ),
);

describe("the secret", () => {
  const shared = sharedWorld(SPEC);
  beforeAll(() => giveCard(shared.world));
  const [good] = JSON.parse(secretHolding([newReceiptKey(0)])).keys;
  const pemOf = (...args) =>
    generateKeyPairSync(...args).privateKey.export({ type: "pkcs8", format: "pem" });
  const holding = (...changes) =>
    JSON.stringify({ keys: changes.map((change) => ({ ...good, ...change })) });
  function withSecret(text) {
    shared.world.planted.add(good.privateKey.split("\n")[1]);
    shared.world.storeSecret("results", text);
    return receiptsOf(shared.world);
  }

  test.each([
    ["its line breaks unescaped", `\uFEFF${holding({}).replaceAll("\\n", "\r\n")}\n`],
    ["a date alone", holding({ from: "2020-01-01" })],
    ["an offset", holding({ from: "2020-01-01T07:00+07:00" })],
    [
      "a space for its T, and no colon in its offset",
      holding({ from: "2020-01-01 07:00:00+0700" }),
    ],
    ["one key twice", holding({}, { from: "2020-01-01" })],
  ])("may have %s", async (_name, text) => {
    expect((await withSecret(text).verified("card", "alice")).values.number).toBe("3171");
  });

  test.each([
    [undefined, /does not exist.*token-broker receipt-key --stage test/],
    [good.privateKey, /not a JSON object/],
    ['{"keys": []}', /has no keys/],
    [JSON.stringify(good), /has no keys/],
    [holding({}, { privateKey: undefined }), /no privateKey/],
    [holding({ privateKey: good.privateKey.slice(0, 100) }), /not a whole/],
    [holding({ privateKey: pemOf("ec", { namedCurve: "P-384" }) }), /P-256/],
    [holding({ privateKey: pemOf("ed25519") }), /P-256/],
    ...[undefined, "soon", "2020-01-01T00:00:00", "2020-13-01"].map((from) => [
      holding({ from }),
      /from is not a time/,
    ]),
    [holding({ from: "2999-01-01" }), /No key signs receipts yet/],
  ])("that is wrong (%#) gives no receipt, and the log says why", async (text, cause) => {
    const { json, audit } = await withSecret(text).ask("card", "alice");
    expect([json.code, audit.cause]).toEqual(["misconfigured", expect.stringMatching(cause)]);
  });
});
