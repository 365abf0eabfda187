import type { Account, ActionName, BrokerConfig } from "../shared/config";
import { findVendor, VENDORS } from "../shared/vendors";
import { type Vendor, vendorFor } from "../shared/vendors/vendor";
import { Failure } from "./failure";

const LABEL = "[a-z0-9-]{1,64}";

export function namePattern({ name, isGeneric }: Vendor): string {
  return `^${name}(/${LABEL})${isGeneric ? "" : "?"}$`;
}

export function isAccountName(name: string): boolean {
  const vendor = findVendor(name);
  return vendor !== undefined && new RegExp(namePattern(vendor)).test(name);
}

// Neither message repeats the name: a secret typed in its place would land in a log.

export function vendorOf(accountName: string): Vendor {
  const vendor = findVendor(accountName);
  if (vendor && isAccountName(accountName)) return vendor;
  const names = VENDORS.map(({ name, isGeneric }) => (isGeneric ? `${name}/<label>` : name)).join(
    ", ",
  );
  throw new Failure(
    `An account is one of ${names}, with an optional /label of lower-case letters, digits and hyphens.`,
  );
}

/** With what the account's `auth` changes. */
export function vendorOfAccount(account: Omit<Account, "grants">): Vendor {
  return vendorFor(vendorOf(account.name), account);
}

/** Whether a grant for this action opens the whole account instead of listed requests. */
export function bindsNoPath(vendor: Vendor, action: ActionName): boolean {
  return action === "token" || (action === "sign" && vendor.accountSign !== undefined);
}

export function accountIn(config: BrokerConfig, accountName: string): Account {
  const account = config.accounts.find(({ name }) => name === accountName);
  if (account) return account;
  const names = config.accounts.map(({ name }) => name).join(", ");
  throw new Failure(`The config has no such account. It has ${names}.`);
}
