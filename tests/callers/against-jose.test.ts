// The signature check is our own, so a library judges the same tokens.
import fc from "fast-check";
import { packagePath } from "../../stack/paths";
import { run } from "../support/command";
import { only } from "../support/specs";
import { claimsOf, familyOf, jwkOf, newPair, publish, signed } from "../support/tokens";
import { sharedWorld } from "../support/world";

const ALGORITHMS = ["RS", "PS", "ES"]
  .flatMap((kind) => [256, 384, 512].map((bits) => kind + bits))
  .concat("EdDSA", "Ed25519");
const FAMILIES = [...new Set(ALGORITHMS.map(familyOf))];
const pairsByFamily = () => Object.fromEntries(FAMILIES.map((name) => [name, newPair(name)]));
const [own, strangers] = [pairsByFamily(), pairsByFamily()];
const pinned = newPair("RS");

const keys = [
  ...FAMILIES.map((kid) => jwkOf(own[kid], { kid })),
  jwkOf(pinned, { kid: "pinned", alg: "RS384" }),
  jwkOf(strangers.RS, { kid: "enc", use: "enc" }),
  jwkOf(strangers.ES256, { kid: "ops", key_ops: ["deriveKey"] }),
];

const ODD_VALUES = [undefined, null, "", "x", 0, -1, 1.5, true, [], ["x"], ["my-app", 1], {}];
const ODD_TEXT = ["", "A", "g", "_", "=", ".", " ", "+", "/", "%"];
const pick = (list, n) => list[n % list.length];

/** Each takes a good token's parts and two numbers. */
const CHANGES = {
  none: (t) => t.sign(),
  noKid: (t) => t.sign({ header: { kid: undefined } }),
  otherKid: (t, n) => t.sign({ header: { kid: pick([...keys.map((k) => k.kid), 7, null], n) } }),
  otherAlg: (t, n) => t.sign({ header: { alg: pick([...ALGORITHMS, "none", "HS256"], n) } }),
  recasedAlg: (t) => t.sign({ header: { alg: t.alg.toLowerCase() } }),
  stranger: (t, n) =>
    t.sign({
      pair: strangers[familyOf(t.alg)],
      header: { kid: pick([familyOf(t.alg), undefined, "enc", "ops"], n) },
    }),
  strangerInHeader: (t) => {
    const pair = strangers[familyOf(t.alg)];
    return t.sign({ pair, header: { kid: undefined, jwk: jwkOf(pair) } });
  },
  pinnedKey: (t) =>
    familyOf(t.alg) === "RS" ? t.sign({ pair: pinned, header: { kid: "pinned" } }) : t.sign(),
  otherEncoding: (t, n) => t.sign({ options: { dsaEncoding: "der", saltLength: n % 70 } }),
  crit: (t, n) => t.sign({ header: { crit: pick([["b64"], ["x"], [], "x"], n), b64: false } }),
  oddClaim: (t, n, m) =>
    t.sign({ claims: { [pick(["iss", "aud", "sub", "exp", "nbf"], n)]: pick(ODD_VALUES, m) } }),
  otherTime: (t, n, m) =>
    t.sign({ claims: { [pick(["exp", "nbf"], n)]: t.now + pick([-9e4, -600, 600, 9e4], m) } }),
  flippedBit: (t, n, m) => {
    const parts = t.sign().split(".");
    const bytes = Buffer.from(parts[n % 3], "base64url");
    bytes[m % bytes.length] ^= 1 << (m % 8);
    return parts.with(n % 3, bytes.toString("base64url")).join(".");
  },
  resizedSignature: (t, n) => {
    const parts = t.sign().split(".");
    const [bytes, zero] = [Buffer.from(parts[2], "base64url"), Buffer.alloc(1)];
    const pieces = pick(
      [[zero, bytes], [bytes, zero], [bytes.subarray(1)], [Buffer.alloc(bytes.length)]],
      n,
    );
    return parts.with(2, Buffer.concat(pieces).toString("base64url")).join(".");
  },
  editedText: (t, n, m) => {
    const token = t.sign();
    const at = 1 + (n % (token.length - 1));
    return token.slice(0, at) + pick(ODD_TEXT, m) + token.slice(at + (n % 2));
  },
  appended: (t, n) => t.sign() + pick(["A", "AA", "=", "==", ".", ".AA"], n),
};

const shared = sharedWorld(only("faceid"));

test("the broker takes good tokens of every algorithm, and none that jose refuses", async () => {
  const { world } = shared;
  publish(world, { keys });
  const numbers = fc.sample(fc.tuple(fc.nat(), fc.nat()), { seed: 7517, numRuns: 2000 });
  const cases = ALGORITHMS.flatMap((alg) => {
    const sign = ({ header = {}, claims = {}, pair = own[familyOf(alg)], options = {} } = {}) =>
      signed({ alg, kid: familyOf(alg), ...header }, claimsOf(world, claims), pair, {
        alg,
        ...options,
      });
    const good = { alg, sign, now: Math.floor(world.now() / 1000) };
    return Object.entries(CHANGES).flatMap(([name, change]) =>
      Array.from({ length: [1, 4, 12][change.length - 1] }, () => ({
        alg,
        name,
        token: change(good, ...numbers.pop()),
      })),
    );
  });

  const { iss: issuer, aud: audience } = claimsOf(world);
  const input = JSON.stringify({ keys, issuer, audience, tokens: cases.map((one) => one.token) });
  const judge = await run(process.execPath, [packagePath("tests/support/jose-judge.mjs")], {
    input,
  });
  const verdicts = JSON.parse(judge.stdout);
  const faceid = world.spawn("faceid");
  for (const [at, one] of cases.entries()) {
    const { status } = await faceid.post("faceid/sign", {}, { token: one.token });
    Object.assign(one, { status, jose: verdicts[at] });
  }

  expect(cases.filter(({ status, jose }) => status !== 401 && !(status === 200 && jose))).toEqual(
    [],
  );
  // The broker is stricter only about the text's spelling and the types of `sub` and `kid`.
  const STRICTER = ["editedText", "appended", "oddClaim", "otherKid"];
  const stricter = cases.filter(({ status, jose }) => jose && status !== 200);
  expect(stricter.filter(({ name }) => !STRICTER.includes(name))).toEqual([]);
  const good = cases.filter(({ name }) => name === "none" || name === "noKid");
  expect(good.map(({ status }) => status)).toEqual(Array(2 * ALGORITHMS.length).fill(200));
  expect(cases.filter(({ status }) => status === 401).length).toBeGreaterThan(600);
});
