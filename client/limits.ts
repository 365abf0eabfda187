import { BrokerError } from "./broker-error";

export const MAX_BYTES = 4 * 1024 * 1024;
export const MAX_BYTES_WITH_FILES = 5_800_000;

/** Saves an upload that the broker would refuse, or its gateway would, with no CORS headers. */
export function checkSize(size: number, limit: number): void {
  if (size <= limit) return;
  throw new BrokerError(
    "too_large",
    limit === MAX_BYTES
      ? "The broker takes 4 MiB. A sign needs only a hash, given crypto.subtle or the sha256 option, unless the vendor or the rule reads the body."
      : "The broker takes 4.3 MB of files.",
    { ran: "no" },
  );
}
