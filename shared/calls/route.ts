// Reads `/v1/<account>/<action>`, where an account's name may have a label, as in `tuya/eu`.
import type { Account, ActionName } from "../config";
import { Problem } from "../problem";
import type { AccountStores } from "../stores/account-stores";
import type { Vendor } from "../vendors/vendor";

const PREFIX = "/v1/";

/** Gives whichever of the two this function has. Only a known caller is told that one is missing. */
export function findRoute(
  path: string,
  { actions }: Vendor,
  storesByAccount: ReadonlyMap<string, AccountStores>,
): { stores?: AccountStores; action?: ActionName | "quota" } {
  if (!path.startsWith(PREFIX)) return {};
  const lastSlash = path.lastIndexOf("/");
  const asked = path.slice(lastSlash + 1);
  const action = asked === "quota" ? asked : actions.find((one) => one === asked);
  return { stores: storesByAccount.get(path.slice(PREFIX.length, lastSlash)), action };
}

/** The 404. Only the log lists the accounts that there are. */
export function notFound({ name, actions }: Vendor, accounts: readonly Account[]): Problem {
  const names = accounts.slice(0, 20).map((account) => account.name);
  return new Problem("not_found", "No such account or action. Routes are /v1/<account>/<action>.", {
    cause: `No such account or action. The ${name} function has ${actions.join(" and ")} for: ${names.join(", ") || "none"}.`,
  });
}
