// Checks a token's signature with one of its issuer's public keys.
// On node:crypto alone, as a JWT library adds 3 to 13 ms to a cold start. A seeded test has jose
// judge the same tokens.
import { constants, createPublicKey, type JsonWebKey, type KeyObject, verify } from "node:crypto";
import type { JsonObject } from "../base/json";
import { ALGORITHMS_BY_CURVE, type Jwt, RSA_ALGORITHMS, type TokenFault } from "./jwt";

const MIN_RSA_BITS = 2048;

/** The key decides which algorithms are possible; a token only picks among them. */
interface Usable {
  key: KeyObject;
  algorithms: string[];
}

/** One of an issuer's keys (RFC 7517). It is read when first needed, as most never are. */
export class IssuerKey {
  private found?: Usable | string;

  constructor(private readonly jwk: JsonObject) {}

  get kid(): unknown {
    return this.jwk.kid;
  }

  /** Why it can verify nothing, in words that complete "The key …". */
  get fault(): string | undefined {
    return typeof this.reading === "string" ? this.reading : undefined;
  }

  fits(alg: string): boolean {
    return typeof this.reading !== "string" && this.reading.algorithms.includes(alg);
  }

  signed({ header: { alg }, signedText, signature }: Jwt): boolean {
    if (typeof this.reading === "string" || !this.fits(alg)) return false;
    const bits = Number(alg.slice(2));
    const pss = alg[0] === "P" && {
      padding: constants.RSA_PKCS1_PSS_PADDING,
      saltLength: bits / 8,
    };
    const key = { key: this.reading.key, dsaEncoding: "ieee-p1363", ...pss } as const;
    const digest = alg.startsWith("Ed") ? null : `sha${bits}`;
    try {
      return verify(digest, Buffer.from(signedText), key, Buffer.from(signature, "base64url"));
    } catch {
      return false;
    }
  }

  private get reading(): Usable | string {
    return (this.found ??= readKey(this.jwk));
  }
}

function readKey(jwk: JsonObject): Usable | string {
  const { kty, crv, alg, use, key_ops: operations } = jwk;
  if (kty === "oct" || "d" in jwk) return "is secret, and published; withdraw it";
  if (use !== undefined && use !== "sig") return "has a `use` other than sig";
  if (operations !== undefined && !(Array.isArray(operations) && operations.includes("verify"))) {
    return "has `key_ops` without verify";
  }
  const possible = kty === "RSA" ? RSA_ALGORITHMS : ALGORITHMS_BY_CURVE.get([kty, crv].join(" "));
  if (!possible) return "is not RSA, P-256, P-384, P-521 or Ed25519";
  const algorithms = possible.filter((one) => alg === undefined || alg === one);
  if (algorithms.length === 0) return "has an `alg` that is no signature of its type";

  let key: KeyObject;
  try {
    key = createPublicKey({ key: jwk as JsonWebKey, format: "jwk" });
  } catch {
    return "is malformed";
  }
  const isWeak = kty === "RSA" && (key.asymmetricKeyDetails?.modulusLength ?? 0) < MIN_RSA_BITS;
  return isWeak ? "is RSA of under 2,048 bits" : { key, algorithms };
}

/** The fault of a forged token, which is refused as such even while its issuer is down. */
export const BAD_SIGNATURE = "has a signature that its key does not verify";

/** The key that signed the token, or else why there is none. */
export function signerAmong(
  keys: readonly IssuerKey[],
  jwt: Jwt,
  byKid: boolean,
): IssuerKey | TokenFault {
  const { kid, alg } = jwt.header;
  if (keys.length === 0)
    return "cannot be checked, as the issuer lists no keys; it may sign with HMAC";
  const named = byKid && kid !== undefined ? keys.filter((key) => key.kid === kid) : keys;
  if (named.length === 0) {
    const hint = keys.some((key) => key.kid !== undefined) ? "" : ": its keys have no `kid`";
    return `names a key that the issuer does not list${hint}`;
  }
  const fitting = named.filter((key) => key.fits(alg));
  if (fitting.length === 0) {
    const isAnyUsable = named.some((key) => !key.fault);
    return isAnyUsable
      ? "has an `alg` that its key is not for"
      : `needs a key that ${named[0]?.fault}`;
  }
  return fitting.find((key) => key.signed(jwt)) ?? BAD_SIGNATURE;
}
