// Turns the text of a secret into what its vendor signs with.
import { type Member, parseMembers, SecretFields } from "./secret-fields";
import type { Vendor } from "../vendor";

/** A secret that has been checked. `hidden` holds its texts that no reply may repeat. */
export interface ParsedSecret {
  /** In the form that the vendor's own file signs with. */
  value: unknown;
  /** The secret as clean JSON: equal for two pastes of the same credentials. */
  canonical: string;
  hidden: readonly string[];
}

/** Throws a `SecretError` that names the fault. */
export function parseSecret(vendor: Vendor, source: string | readonly Member[]): ParsedSecret {
  const fields = new SecretFields(typeof source === "string" ? parseMembers(source) : source);
  const value = vendor.readSecret(fields);
  return { value, canonical: JSON.stringify(fields.used), hidden: fields.hidden };
}
