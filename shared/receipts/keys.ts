// The keys that sign receipts, as the stage's secret `results` holds them.
import { createPublicKey, hash, type KeyObject } from "node:crypto";
import type { JsonObject } from "../base/json";
import type { SecretSource } from "../stores/secrets";
import { parsePrivateKey } from "../vendors/common/private-key";
import {
  membersOf,
  parseMembers,
  SecretError,
  SecretFields,
} from "../vendors/common/secret-fields";

/** The name of the function that serves receipts, of its routes and of its secret. */
export const RESULTS = "results";

/** The cause, and the cure, when `signingKey` finds none. */
export const NO_KEY_YET =
  "No key signs receipts yet, as each one's `from` lies ahead. Wait, or run: token-broker receipt-key --now";

// With a zone, or Lambda and an operator's machine would read it as different times.
const ISO_TIME = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d))?$/;

/** One key pair. It is published at once, and signs from `from` until the next key's. */
export interface ReceiptKey {
  privateKey: KeyObject;
  from: number;
  /** Its RFC 7638 thumbprint. */
  kid: string;
  publicJwk: JsonObject;
}

/** Where the keys are. They come in the order in which they sign. */
export const RECEIPT_KEYS: SecretSource<ReceiptKey[]> = {
  name: RESULTS,
  command: "receipt-key",
  parse(text) {
    const [first, second] = parseMembers(text).filter(([name]) => name === "keys");
    if (second) throw new SecretError("has keys twice; keep one list");
    const entries = first?.[1];
    if (!Array.isArray(entries) || entries.length === 0) {
      throw new SecretError('has no keys, as in {"keys": [{"privateKey": …, "from": …}]}');
    }
    return entries.map(readEntry).sort((a, b) => a.from - b.from);
  },
};

function readEntry(entry: unknown): ReceiptKey {
  const fields = new SecretFields(membersOf(entry) ?? []);
  const [pem, time = ""] = [fields.optional("privateKey"), fields.optional("from")];
  if (pem === undefined) throw new SecretError("has a key with no privateKey");
  const { key } = parsePrivateKey("privateKey", pem);
  if (key.asymmetricKeyDetails?.namedCurve !== "prime256v1") {
    throw new SecretError("has a privateKey that is not an EC key on the curve P-256");
  }
  const from = ISO_TIME.test(time) ? Date.parse(time) : NaN;
  if (Number.isNaN(from)) {
    throw new SecretError("has a key whose from is not a time such as 2030-01-31T12:00:00Z");
  }
  return receiptKey(key, from);
}

/** Works out a P-256 key's public half and its id. */
export function receiptKey(privateKey: KeyObject, from: number): ReceiptKey {
  const { crv, kty, x, y } = createPublicKey(privateKey).export({ format: "jwk" });
  // The thumbprint is of exactly these members, in this order.
  const members = { crv, kty, x, y };
  const kid = hash("sha256", JSON.stringify(members), "base64url");
  return { privateKey, from, kid, publicJwk: { ...members, kid, alg: "ES256", use: "sig" } };
}

/** The key whose turn it is. There is none while every `from` lies ahead. */
export function signingKey(keys: readonly ReceiptKey[], now: number): ReceiptKey | undefined {
  return keys.findLast(({ from }) => from <= now);
}
