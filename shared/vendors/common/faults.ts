import type { VendorFault } from "../vendor";

/** By the vendor's code: a fault of the whole account, and its cure. */
export type Cures = ReadonlyMap<unknown, string>;

/** What a vendor knows of its codes. Any other is the caller's own mistake. */
export interface Codes {
  secret?: readonly unknown[];
  token?: readonly unknown[];
  account: Cures;
  passing: readonly unknown[];
}

export function faultFor(code: unknown, { secret, token, account, passing }: Codes): VendorFault {
  if (secret?.includes(code)) return { kind: "secret", code };
  if (token?.includes(code)) return { kind: "token", code };
  if (account.has(code)) return { kind: "account", code, cure: account.get(code) };
  return { kind: passing.includes(code) ? "passing" : "caller", code };
}

export const CODE = /^[\w.:-]{1,64}$/;
// FaceID's has a comma.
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
