// An operator sees only the log, so it must name what is really wrong.
import { generateKeyPairSync } from "node:crypto";
import { replyWith } from "../support/faults";
import { only } from "../support/specs";
import { claimsOf, encodePart, jwkOf, newPair, pemOf, publish, signed } from "../support/tokens";
import { sharedWorld } from "../support/world";

const shared = sharedWorld(only("faceid"));
const pair = newPair("ES256");
const HEADER = { alg: "ES256", kid: "k" };
let faceid;
beforeAll(() => void (faceid = shared.world.spawn("faceid")));
beforeEach(() => {
  // Past the time for which old keys outlast a bad key set.
  shared.world.advance(7 * 3600);
  publish(shared.world, { keys: [jwkOf(pair, { kid: "k" })] });
});

const token = (claims = {}, header = {}) =>
  signed({ ...HEADER, ...header }, claimsOf(shared.world, claims), pair, { alg: "ES256" });
const outcomeOf = async (text) => {
  const { status, audit } = await faceid.post("faceid/sign", {}, { token: text });
  return [status, audit.cause];
};
const LOGOUT = { events: { "http://schemas.openid.net/event/backchannel-logout": {} } };

test.each([
  [/`sub` that is a number/, () => token({ sub: 4021 })],
  [/has no `sub`/, () => token({ sub: undefined })],
  [/empty `sub`/, () => token({ sub: "" })],
  [/has no `iss`/, () => token({ iss: undefined })],
  [/differs by a final slash/, () => token({ iss: shared.world.services.urls.issuer })],
  [/has no `exp`/, () => token({ exp: undefined })],
  [/`exp` that is not a number/, () => token({ exp: "2099-01-01" })],
  [/has expired/, () => token({ exp: shared.world.now() - 60_000 })],
  [/`nbf` in milliseconds/, () => token({ nbf: shared.world.now() })],
  [/has no `aud`\. Set audienceClaim/, () => token({ aud: undefined })],
  [/for another audience/, () => token({ aud: "other" })],
  [/logout token/, () => token(LOGOUT)],
  [/logout token/, () => token({}, { typ: "logout+jwt" })],
  [/shared secret \(HMAC\)/, () => token({}, { alg: "HS256" })],
  [/`alg` that its key is not for/, () => token({}, { alg: "ES384" })],
  [/`kid` that is not text/, () => token({}, { kid: 1 })],
  [/does not list/, () => token({}, { kid: "other" })],
  [/encrypted/, () => `${encodePart({ alg: "dir" })}..aXY.Ym9keQ.dGFn`],
  [/opaque access token/, () => "ya29.a0AfB_byC"],
  [/emulator/, () => token().replace(/[^.]+$/, "")],
  [/never set or awaited/, () => "[object Promise]"],
  [/Bearer twice/, () => `Bearer ${token()}`],
  [/in quotes/, () => `"${token()}"`],
])("a token: %s", async (cause, make) => {
  expect(await outcomeOf(make())).toEqual([401, expect.stringMatching(cause)]);
});

test("an exp in milliseconds holds until then", async () => {
  expect(await outcomeOf(token({ exp: shared.world.now() + 60_000 }))).toEqual([200, null]);
});

const keySet = (more) => ({ keys: [jwkOf(pair, { kid: "k", ...more })] });
const weak = generateKeyPairSync("rsa", { modulusLength: 1024 });

test.each([
  [503, /certificates.*For Firebase.*\/jwk\/securetoken/, { k: "-----BEGIN CERTIFICATE-----" }],
  [503, /a discovery document, not a key set/, { jwks_uri: "https://keys.example.com/" }],
  [503, /one key, not a key set/, jwkOf(pair)],
  [503, /PEM, which belongs in publicKeys/, pemOf(pair)],
  [503, /no JSON object/, "<html>"],
  [401, /lists no keys; it may sign with HMAC/, { keys: [] }],
  [401, /its keys have no `kid`/, keySet({ kid: undefined })],
  [401, /`use` other than sig/, keySet({ use: "enc" })],
  [401, /`key_ops` without verify/, keySet({ key_ops: ["sign"] })],
  [401, /`alg` that is no signature/, keySet({ alg: "ECDH-ES" })],
  [401, /is not RSA, P-256/, keySet({ crv: "secp256k1" })],
  [401, /is malformed/, keySet({ x: "AA" })],
  [401, /secret, and published/, keySet({ d: "AA" })],
  [401, /under 2,048 bits/, { keys: [jwkOf(weak, { kid: "k" })] }],
])("a key set: %i, %s", async (status, cause, document) => {
  publish(shared.world, document);
  expect(await outcomeOf(token())).toEqual([status, expect.stringMatching(cause)]);
});

test.each([
  [
    "unusable keys beside the right one",
    { keys: [null, { kty: "AKP", kid: "k" }, ...keySet().keys] },
  ],
  ["a byte order mark", `\ufeff${JSON.stringify(keySet())}`],
])("a key set with %s works", async (_name, document) => {
  publish(shared.world, document);
  expect(await outcomeOf(token())).toEqual([200, null]);
});

test.each([
  [/follows no redirect/, replyWith(301, "", { location: "/elsewhere" })],
  [/list each tenant/, replyWith(200, { issuer: "https://login.example.com/{tenantid}/v2.0" })],
])("discovery: %s", async (cause, answer) => {
  shared.world.intercept("issuer", answer);
  expect(await outcomeOf(token())).toEqual([503, expect.stringMatching(cause)]);
});
