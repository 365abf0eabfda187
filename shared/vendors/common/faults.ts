// Sorts a vendor's error codes by whose fault they are, and says which of its words may be logged.
import type { VendorFault } from "../vendor";

/** What a vendor knows of its codes. Any other is the caller's own mistake. */
export interface Codes {
  secret?: readonly unknown[];
  token?: readonly unknown[];
  /** Each fault of the whole account, with its cure. */
  account: ReadonlyMap<unknown, string>;
  /** Only codes that the vendor documents as "too many requests", since these are refunded. */
  busy?: readonly unknown[];
  passing: readonly unknown[];
}

/** Looks a code up in the vendor's table of them. */
export function faultFor(code: unknown, codes: Codes): VendorFault {
  const { secret, token, account, busy, passing } = codes;
  if (secret?.includes(code)) return { kind: "secret", code };
  if (token?.includes(code)) return { kind: "token", code };
  if (account.has(code)) return { kind: "account", code, cure: account.get(code) };
  if (busy?.includes(code)) return { kind: "busy", code };
  return { kind: passing.includes(code) ? "passing" : "caller", code };
}

/** What a vendor's error code must look like to be shown or logged. */
export const CODE = /^[\w.:-]{1,64}$/;
/** The same for its request id. FaceID's has a comma. */
export const REQUEST_ID = /^[\w,.:-]{1,128}$/;

/** A word of the vendor's, if it has the shape and repeats no credential. Its messages are never shown. */
export function showable(
  value: unknown,
  shape: RegExp,
  hidden: readonly string[],
): string | undefined {
  const text = typeof value === "string" || typeof value === "number" ? String(value) : "";
  return shape.test(text) && !hidden.some((one) => text.includes(one)) ? text : undefined;
}
