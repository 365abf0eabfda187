import { randomUUID } from "node:crypto";
import type { Stamp, Vendor } from "../vendor";

export function newStamp(vendor: Vendor): Stamp {
  return { now: Date.now(), nonce: vendor.newNonce?.() ?? randomUUID() };
}
