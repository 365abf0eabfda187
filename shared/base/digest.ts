// The hash that signatures, row keys and the audit line use.
import { hash } from "node:crypto";

/** The SHA-256 of the bytes, or of a text's UTF-8, in lower-case hex. */
export function sha256Hex(data: string | Uint8Array): string {
  return hash("sha256", data);
}
