// The list of vendors.
import { advance } from "./advance";
import { api } from "./api";
import { faceid } from "./faceid";
import { ilivedata } from "./ilivedata";
import { tams } from "./tams";
import { tuya } from "./tuya";
import type { Vendor } from "./vendor";

/** For the command and the sandbox. A function imports its own vendor, and so bundles no other. */
export const VENDORS: readonly Vendor[] = [faceid, advance, tuya, ilivedata, tams, api];

/** The vendor of an account name such as `tuya/eu`. */
export function findVendor(accountName: string): Vendor | undefined {
  const [name] = accountName.split("/");
  return VENDORS.find((vendor) => vendor.name === name);
}
