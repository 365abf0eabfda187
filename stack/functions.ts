import { vendorOfAccount } from "../config/accounts";
import type { Account, BrokerConfig } from "../shared/config";
import { VENDORS } from "../shared/vendors";

export const REFRESH = "refresh";
/** Every function that there can be: one for each vendor, and the one on a schedule. */
export const FUNCTIONS: readonly string[] = [...VENDORS.map((vendor) => vendor.name), REFRESH];

/** The accounts that a function serves. `refresh` serves each whose vendor has tokens. */
export function accountsOf(name: string, { accounts }: BrokerConfig): Account[] {
  return accounts.filter((one) =>
    name === REFRESH ? vendorOfAccount(one).tokenExchange : one.vendor === name,
  );
}

/** Those that have work to do. The first also answers every route that no function has. */
export function functionsOf(config: BrokerConfig): string[] {
  return FUNCTIONS.filter((name) => accountsOf(name, config).length > 0);
}

/** As osls names what belongs to a function. A new name would replace the resource. */
export function logicalId(
  name: string,
  part: "LambdaFunction" | "LogGroup" | "Role" | "ThrottlesAlarm",
): string {
  return name.charAt(0).toUpperCase() + name.slice(1) + part;
}

export function deploymentOf(stage: string): { secretPrefix: string; table: string } {
  return { secretPrefix: `token-broker/${stage}/`, table: `token-broker-${stage}` };
}
