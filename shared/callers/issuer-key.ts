import type { Jwk } from "aws-jwt-verify/jwk";
import type { DecomposedJwt } from "aws-jwt-verify/jwt";
import { JwtVerifierBase } from "aws-jwt-verify/jwt-verifier";
import type { JsonObject } from "../base/json";
import { type Jwt, LEEWAY_SECONDS } from "./jwt";

const MIN_RSA_BYTES = 256;
const ALGORITHM_BY_CURVE = new Map<unknown, string>([
  ["P-256", "ES256"],
  ["P-384", "ES384"],
  ["P-521", "ES512"],
  ["Ed25519", "EdDSA"],
]);

type Checks = { issuer: string; audience: null; graceSeconds: number };

/**
 * aws-jwt-verify, given exactly one key. The library's own key cache would neither drop a withdrawn
 * key nor outlast an outage, so it is replaced by one that can fetch nothing.
 */
export class IssuerKey extends JwtVerifierBase<Checks, Checks & { jwksUri: string }, false> {
  readonly algorithms: readonly string[];
  private readonly checks: Checks;

  constructor(issuer: string, jwk: JsonObject) {
    // The audience is `faultInClaims`'s to check, as it may stand in `client_id`.
    const checks = { issuer, audience: null, graceSeconds: LEEWAY_SECONDS };
    const onlyKey = jwk as Jwk & { kid: string };
    super(
      { ...checks, jwksUri: issuer },
      {
        getCachedJwk: () => onlyKey,
        getJwk: () => Promise.resolve(onlyKey),
        getJwks: () => Promise.resolve({ keys: [onlyKey] }),
        addJwks: () => undefined,
      },
    );
    this.checks = checks;
    this.algorithms = algorithmsFor(jwk);
  }

  signed(jwt: Jwt): boolean {
    if (!this.algorithms.includes(jwt.header.alg)) return false;
    try {
      this.verifyDecomposedJwtSync(jwt as DecomposedJwt, this.checks.issuer, this.checks);
      return true;
    } catch {
      // The library's errors can quote the token's claims.
      return false;
    }
  }
}

// The key decides which algorithms are possible; the token only picks among them.
function algorithmsFor({ kty, crv, n }: JsonObject): string[] {
  if (kty === "RSA") {
    const isStrong = typeof n === "string" && Buffer.byteLength(n, "base64url") >= MIN_RSA_BYTES;
    return isStrong ? ["RS256", "RS384", "RS512"] : [];
  }
  const algorithm = ALGORITHM_BY_CURVE.get(crv);
  return algorithm ? [algorithm] : [];
}
