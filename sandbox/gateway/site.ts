// What the routes of `dev` work with.
import type { BrokerConfig } from "../../shared/config";
import type { LocalFunctions } from "../aws/functions";
import type { Answer } from "../http";
import type { Services } from "../services";

export interface DevSite {
  /** Its config is as the functions have it now, with the stand-ins' addresses. */
  deployment: Pick<LocalFunctions, "invoke"> & { readonly config: BrokerConfig };
  services: Services;
  /** Accounts whose calls go to the real vendor. */
  liveAccounts: readonly string[];
  /** Why the last edit to the config was not taken. */
  configFault?: string;
  /** Recent audit lines, by request id. */
  auditLines: { get(requestId: string): string | undefined };
  playgroundFolder: string;
  /** New at each start, so that an open playground can tell that `dev` has restarted. */
  runId: string;
}

export function refuse(status: number, error: string): Answer {
  return { status, body: { error } };
}
