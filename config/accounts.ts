import type { Account, BrokerConfig } from "../shared/config";
import { findVendor, VENDORS } from "../shared/vendors";
import type { Vendor } from "../shared/vendors/vendor";
import { isAccountName } from "./compile";
import { Failure } from "./failure";

// Neither message repeats the name: a secret typed in its place would land in a log.

export function vendorOf(accountName: string): Vendor {
  const vendor = findVendor(accountName);
  if (vendor && isAccountName(accountName)) return vendor;
  const names = VENDORS.map(({ name }) => name).join(", ");
  throw new Failure(
    `An account is one of ${names}, with an optional /label of lower-case letters, digits and hyphens.`,
  );
}

export function accountIn(config: BrokerConfig, accountName: string): Account {
  const account = config.accounts.find(({ name }) => name === accountName);
  if (account) return account;
  const names = config.accounts.map(({ name }) => name).join(", ");
  throw new Failure(`The config has no such account. It has ${names}.`);
}
