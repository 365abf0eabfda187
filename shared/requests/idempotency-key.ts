// Reads a relay's idempotency key, which an app may send as a field or as a header.
import type { JsonObject } from "../base/json";
import type { Account } from "../config";
import type { RequestContext } from "../context";
import { invalid } from "../problem";

// A string of RFC 8941, which is how the IETF's draft has the header. Stripe's has no quotes.
const QUOTED = /^"((?:[^"\\]|\\["\\])*)"$/;

/** The field `idempotencyKey`, if it is there. It throws a 400 unless the account can honour it. */
export function parseIdempotencyKey(value: unknown, account: Account): string | undefined {
  if (value == null) return undefined;
  if (account.keepRepliesSeconds) return checked(value, "`idempotencyKey`");
  throw invalid("`idempotencyKey` needs `keepReplies` on this account in broker.yml.");
}

/** What the app posted, with the key in the header `Idempotency-Key` as its `idempotencyKey`. */
export function withKeyFromHeader(
  input: JsonObject,
  header: string | undefined,
  account: Account,
  { notes }: RequestContext,
): JsonObject {
  if (header === undefined) return input;
  // Not a 400, since some HTTP libraries add the header to every POST.
  if (!account.keepRepliesSeconds) {
    notes.push({
      text: "The header Idempotency-Key is ignored, as the account has no keepReplies.",
    });
    return input;
  }
  const idempotencyKey = checked(unquoted(header.trim()), "The header `Idempotency-Key`");
  if ((input.idempotencyKey ?? idempotencyKey) !== idempotencyKey) {
    throw invalid("`idempotencyKey` and the header `Idempotency-Key` differ. Send one key.");
  }
  return { ...input, idempotencyKey };
}

function unquoted(text: string): string {
  if (!text.startsWith('"')) return text;
  const inner = QUOTED.exec(text)?.[1];
  if (inner !== undefined) return inner.replace(/\\(.)/g, "$1");
  throw invalid("The header `Idempotency-Key` begins with a quote, but is not one quoted string.");
}

function checked(key: unknown, where: string): string {
  if (typeof key === "string" && /^[ -~]{1,255}$/.test(key)) return key;
  throw invalid(`${where} must be text of 1 to 255 printable ASCII characters, such as a UUID.`);
}
