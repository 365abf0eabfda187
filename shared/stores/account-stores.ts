// Puts together the stores that a function needs for each of its accounts.
import { afterPoll } from "../base/time";
import type { Account, BrokerConfig } from "../config";
import type { RequestContext, WarmUp } from "../context";
import type { Vendor } from "../vendors/vendor";
import { Counts } from "./counts";
import { Credentials } from "./credentials";
import type { Deployment } from "./deployment";
import { KeptReplies } from "./kept-replies";
import { Owners } from "./owners";
import { Results } from "./results";
import { ROW_KINDS } from "./row-kinds";
import type { Table } from "./table";

/** One account, and all that the broker keeps for it. */
export interface AccountStores {
  account: Account;
  config: BrokerConfig;
  credentials: Credentials;
  counts: Counts;
  owners: Owners;
  results: Results;
  replies: KeptReplies;
  table: Table;
}

/** The stores of each of the vendor's accounts, by its name. None of them calls AWS until it is asked for something. */
export function openStores(
  vendor: Vendor,
  config: BrokerConfig,
  deployment: Deployment,
  table: Table,
): Map<string, AccountStores> {
  const counts = new Counts(table);
  const results = new Results(config.results ?? [], table);
  const accounts = config.accounts.filter((account) => account.vendor === vendor.name);
  return new Map(
    accounts.map((account) => {
      const credentials = new Credentials(vendor, account, deployment, table);
      const owners = new Owners(account, table);
      const replies = new KeptReplies(account, table);
      const stores = { account, config, credentials, counts, owners, results, replies, table };
      return [account.name, stores];
    }),
  );
}

/**
 * Uses the wait for an issuer's keys to read the secret and to connect to the table. The caller is
 * not yet known, so nothing is sent to the table. A failure is met again by the step that needs it.
 */
export async function readAhead(
  stores: AccountStores,
  context: RequestContext,
  { needsSecret }: { needsSecret: boolean },
): Promise<unknown> {
  // Each poll lets the handshakes so far go out, before the SDK takes the CPU again.
  await afterPoll();
  const preparing = hasRows(stores) && afterPoll().then(() => stores.table.prepare());
  return Promise.allSettled([needsSecret && stores.credentials.secret(context), preparing]);
}

/** The same work, for the warm event. */
export function warmUpsFor(stores: AccountStores): WarmUp[] {
  return [
    (span, context) => stores.credentials.keepSecretFresh(span, context),
    async () => hasRows(stores) && stores.table.prepare(),
  ];
}

function hasRows({ account, config, credentials }: AccountStores): boolean {
  return ROW_KINDS.some((kind) => kind.actionsFor(account, credentials.vendor, config).length > 0);
}
