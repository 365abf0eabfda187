import { vendorOfAccount } from "../config/accounts";
import type { Account, BrokerConfig, ResultKind } from "../shared/config";
import { RESULTS } from "../shared/receipts/keys";
import { VENDORS } from "../shared/vendors";

export const REFRESH = "refresh";
/** Every function that there can be: one for each vendor, one for receipts, and one on a schedule. */
export const FUNCTIONS: readonly string[] = [
  ...VENDORS.map((vendor) => vendor.name),
  RESULTS,
  REFRESH,
];

/** The accounts that a function serves. `refresh` serves each whose vendor has tokens. */
export function accountsOf(name: string, { accounts }: BrokerConfig): Account[] {
  return accounts.filter((one) =>
    name === REFRESH ? vendorOfAccount(one).tokenExchange : one.vendor === name,
  );
}

/** The results that the function `results` serves. */
export function receiptsOf({ results = [] }: BrokerConfig): ResultKind[] {
  return results.filter(({ receipt }) => receipt);
}

/** Those that have work to do. The first also answers every route that no function has. */
export function functionsOf(config: BrokerConfig): string[] {
  return FUNCTIONS.filter(
    (name) => (name === RESULTS ? receiptsOf(config) : accountsOf(name, config)).length > 0,
  );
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
