// Tokens of any algorithm and any fault, which the stand-in issuer would not make.
import { constants, generateKeyPairSync, sign } from "node:crypto";
import { replyWith } from "./faults";

const PAIRS = {
  RS: () => generateKeyPairSync("rsa", { modulusLength: 2048 }),
  ES256: () => generateKeyPairSync("ec", { namedCurve: "P-256" }),
  ES384: () => generateKeyPairSync("ec", { namedCurve: "P-384" }),
  ES512: () => generateKeyPairSync("ec", { namedCurve: "P-521" }),
  Ed: () => generateKeyPairSync("ed25519"),
};

export const familyOf = (alg: string) =>
  /^[RP]S/.test(alg) ? "RS" : alg.startsWith("Ed") ? "Ed" : alg;

export const newPair = (alg: string) => PAIRS[familyOf(alg)]();
export const jwkOf = ({ publicKey }, more = {}) => ({
  ...publicKey.export({ format: "jwk" }),
  ...more,
});
export const pemOf = ({ publicKey }) => publicKey.export({ type: "spki", format: "pem" });

export const encodePart = (part) =>
  Buffer.from(Buffer.isBuffer(part) ? part : JSON.stringify(part)).toString("base64url");

/** Signs as `alg` says, whatever the header claims. `options` go to node:crypto. */
export function signed(header, payload, { privateKey }, { alg = header.alg, ...options } = {}) {
  const text = `${encodePart(header)}.${encodePart(payload)}`;
  const bits = alg.startsWith("Ed") ? 0 : Number(alg.slice(2));
  const pss = alg[0] === "P" && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: bits / 8 };
  const key = { key: privateKey, dsaEncoding: "ieee-p1363", ...pss, ...options };
  return `${text}.${encodePart(sign(bits ? `sha${bits}` : null, Buffer.from(text), key))}`;
}

/** Valid claims from `app`, but for the changes. */
export const claimsOf = (world, changes = {}) => ({
  iss: `${world.services.urls.issuer}/`,
  aud: "my-app",
  sub: "alice",
  exp: Math.floor(world.now() / 1000) + 3600,
  ...changes,
});

/** Has the stand-in issuer answer with this in place of its key set. */
export function publish(world, document, status = 200) {
  world.intercept("issuer", (request, response, real) =>
    (request.url === "/jwks" ? replyWith(status, document) : real)(request, response),
  );
}
