// Writes a receipt, which is a JWT. A JWT library would bring WebCrypto into the cold start.
import { sign } from "node:crypto";
import type { JsonObject } from "../base/json";
import { MINUTE, SECOND } from "../base/time";
import { RECEIPT_TYPE } from "../callers/jwt";
import type { StoredResult } from "../stores/results";
import type { ReceiptKey } from "./keys";

const LIFE = 5 * MINUTE;
// Some verifiers, such as PyJWT, refuse an `iat` that is even a second ahead of their own clock.
const CLOCK_SKEW = 10 * SECOND;

/** What a receipt vouches for. */
export interface Statement {
  /** The deployment, as in `token-broker/prod`. */
  issuer: string;
  name: string;
  sub: string;
  nonce?: string;
  result: StoredResult;
}

/** Gives the route's reply. A receipt never outlives its result. */
export function issueReceipt(
  { issuer, name, sub, nonce, result }: Statement,
  { privateKey, kid }: ReceiptKey,
): { receipt: string; expiresAt: string; expiresIn: number } {
  const seconds = (ms: number): number => Math.floor(ms / SECOND);
  const now = Date.now();
  const [iat, exp] = [seconds(now - CLOCK_SKEW), seconds(Math.min(now + LIFE, result.until))];
  const header = { alg: "ES256", typ: RECEIPT_TYPE, kid };
  const recording = {
    id: result.id,
    at: seconds(result.at),
    values: Object.fromEntries(result.values),
    digests: Object.fromEntries(result.digests),
  };
  const payload = { iss: issuer, aud: name, sub, iat, exp, nonce, result: recording };
  const text = `${encoded(header)}.${encoded(payload)}`;
  // A JWT holds the signature's two numbers side by side, and not in DER.
  const key = { key: privateKey, dsaEncoding: "ieee-p1363" } as const;
  return {
    receipt: `${text}.${sign("sha256", Buffer.from(text), key).toString("base64url")}`,
    expiresAt: new Date(exp * SECOND).toISOString(),
    expiresIn: Math.max(0, exp - seconds(now)),
  };
}

function encoded(part: JsonObject): string {
  return Buffer.from(JSON.stringify(part)).toString("base64url");
}
