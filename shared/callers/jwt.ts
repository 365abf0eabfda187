import type { Issuer } from "../config";
import { type JsonObject, parseObject } from "../base/json";

export const LEEWAY_SECONDS = 30;
const MAX_TOKEN_CHARACTERS = 128 * 1024;

/** A token taken apart. Nothing in it is trusted until an `IssuerKey` has verified it. */
export interface Jwt {
  header: { alg: string; kid: string };
  payload: JsonObject & { iss: string; sub: string; exp: number; nbf?: number };
  headerB64: string;
  payloadB64: string;
  signatureB64: string;
}

/** Completes "The token …", in fixed words: a token's contents stay out of the log. */
export type TokenFault = string;

// aws-jwt-verify's own parser refuses a `scope` that is an array, which some issuers send.
export function decodeJwt(text: string): Jwt | TokenFault {
  if (text.length > MAX_TOKEN_CHARACTERS) return "is too long";
  if (!/^[\w-]+\.[\w-]+\.[\w-]+$/.test(text)) return "is not a signed JWT";
  const [headerB64 = "", payloadB64 = "", signatureB64 = ""] = text.split(".");
  const header = parseObject(Buffer.from(headerB64, "base64url").toString());
  const payload = parseObject(Buffer.from(payloadB64, "base64url").toString());
  if (!header || !payload) return "is not a signed JWT";

  const { alg, kid, crit } = header;
  if (typeof alg !== "string" || !/^([RE]S(256|384|512)|EdDSA)$/.test(alg)) {
    return "has an `alg` that the broker does not take";
  }
  if (typeof kid !== "string" || kid === "") return "has no `kid`";
  if (crit !== undefined) return "needs an extension (`crit`) that the broker does not know";

  const { iss, sub, exp, nbf } = payload;
  if (typeof iss !== "string") return "has no `iss`";
  if (typeof sub !== "string" || sub === "") return "has no `sub`";
  if (!Number.isFinite(exp)) return "has no numeric `exp`";
  if (nbf !== undefined && !Number.isFinite(nbf)) return "has an `nbf` that is not a number";
  const checked = payload as Jwt["payload"];
  return { header: { alg, kid }, payload: checked, headerB64, payloadB64, signatureB64 };
}

/** Run on every request, for a remembered token too. */
export function faultInClaims({ payload }: Jwt, issuer: Issuer): TokenFault | undefined {
  if (payload.iss !== issuer.url) return "has another `iss`; it must equal `issuer` exactly";

  // Cognito's access tokens have no `aud`, and name the app in `client_id`.
  const { aud, client_id: clientId } = payload;
  const named: unknown[] = Array.isArray(aud) ? aud : [aud === undefined ? clientId : aud];
  if (!issuer.audiences.some((audience) => named.includes(audience))) {
    return "is for another audience";
  }

  const now = Date.now() / 1000;
  if (now > payload.exp + LEEWAY_SECONDS) return "has expired";
  if (now < (payload.nbf ?? 0) - LEEWAY_SECONDS) return "is not valid yet";
  return undefined;
}
