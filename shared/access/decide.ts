// The one decision on access: it reads the request, and tries the account's grants in order.
import type { Action, Task } from "../actions/action";
import { relay } from "../actions/relay";
import { sign } from "../actions/sign";
import { token } from "../actions/token";
import type { JsonObject } from "../base/json";
import type { Identities } from "../callers/bars";
import type { Account, ActionName, Grant } from "../config";
import { invalid, Problem } from "../problem";
import type { VendorRequest } from "../requests/vendor-request";
import { resultsReadBy } from "../result-names";
import type { ResultKey } from "../stores/results";
import type { Vendor } from "../vendors/vendor";
import {
  admit,
  type GrantRequest,
  type Mismatch,
  type Permission,
  tryGrant,
  usersActedFor,
} from "./grants";
import { OwnershipLookup, type OwnershipReader } from "./ownership";
import { refusal } from "./refusal";
import { partReader } from "./request-parts";
import { ANY_RESULTS, type HeldResults, ResultLookup } from "./result-lookup";
import { ANYONE, type Candidate, pathFits } from "./rules";

const ACTIONS: Record<ActionName, Action> = { token, sign, relay };

/** Who wants to do what with which account, and how to find out what they own and have passed. */
export interface AccessRequest {
  identities: Identities;
  action: ActionName;
  vendor: Vendor;
  account: Account;
  /** What the app posted. */
  input: JsonObject;
  readOwnership: OwnershipReader;
  /** It throws if it cannot tell. */
  readResults: (keys: ResultKey[]) => Promise<HeldResults>;
}

/**
 * Allowed, with a task to run, or refused. A refusal has the task too if the request could be read.
 */
export type Decision = {
  /** Why each grant that was tried, in order, did not match. */
  mismatches: Mismatch[];
  /**
   * For a request with an idempotency key: what else may have allowed its first try, when the user
   * had other results and objects. That is enough only for a replay.
   */
  asRetry?: Permission[];
} & ({ task: Task; permission: Permission } | { task?: Task; problem: Problem });

/**
 * Whether a request is allowed and, if not, why. The functions, `explain` and the config's
 * tests all ask here. It reads no secret, counts nothing, and calls only the readers that it is given.
 */
export async function decide(access: AccessRequest): Promise<Decision> {
  const { identities, vendor, account, action, input, readOwnership } = access;
  const mismatches: Mismatch[] = [];
  let task: Task | undefined;
  try {
    task = ACTIONS[action](input, vendor, account);
    const { request } = task;
    if (request) {
      refuseStraySlash(request, account);
      vendor.checkRequest?.(request);
    }
    const candidate = request && {
      request,
      read: partReader(request),
      ownership: new OwnershipLookup(readOwnership),
      isSignedDecoded: action === "sign" && vendor.signsQuery === "decoded",
    };
    const actedFor =
      request && (await usersActedFor(identities, account.grants, request.actingFor));
    const asked = { tokens: identities.tokens, actedFor, action };
    const results = new ResultLookup(() =>
      access.readResults(resultsWanted(account, asked, request)),
    );

    for (const grant of account.grants) {
      const result = await tryGrant(grant, asked, candidate, results);
      if ("grant" in result) {
        const others = account.grants.filter(({ issuer }) => issuer !== grant.issuer);
        const asRetry = await matchAsRetry(others, asked, candidate);
        return { task, mismatches, permission: result, asRetry };
      }
      mismatches.push(result);
    }
    const problem = refusal(account.grants, mismatches, { ...asked, request });
    const asRetry = await matchAsRetry(account.grants, asked, candidate);
    return { task, mismatches, problem, asRetry };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { task, mismatches, problem: error };
  }
}

/** The first match for each of the request's tokens, as an idempotency key is one caller's. */
async function matchAsRetry(
  grants: Grant[],
  asked: GrantRequest,
  candidate: Candidate | undefined,
): Promise<Permission[]> {
  if (candidate?.request.idempotencyKey === undefined) return [];
  const ownsAll: OwnershipReader = (_user, objects) => Promise.resolve(objects.map(() => true));
  const trusted = { ...candidate, ownership: new OwnershipLookup(ownsAll) };
  const matches: Permission[] = [];
  for (const grant of grants) {
    if (matches.some((match) => match.grant.issuer === grant.issuer)) continue;
    const result = await tryGrant(grant, asked, trusted, ANY_RESULTS);
    if ("grant" in result) matches.push(result);
  }
  return matches;
}

/**
 * Every result that some grant could ask this request for, so that one read serves them all. A result
 * belongs to the users of one issuer, so all the grants that want it agree on whose it is.
 */
function resultsWanted(
  { grants }: Account,
  asked: GrantRequest,
  request: VendorRequest | undefined,
): ResultKey[] {
  const keys = new Map<string, ResultKey>();
  for (const grant of grants) {
    const admitted = admit(grant, asked);
    const rules = grant.requests.filter((rule) => request && pathFits(rule, request, ANYONE));
    if ("part" in admitted || (request && rules.length === 0)) continue;
    for (const name of resultsReadBy({ ...grant, requests: rules })) {
      keys.set(name, { name, user: admitted.user });
    }
  }
  return [...keys.values()];
}

// Some servers read /a/ as /a, and others as a list of all that is in it.
function refuseStraySlash(request: VendorRequest, { grants }: Account): void {
  if (request.segments.at(-1) !== "") return;
  const isListed = grants.some(({ requests }) =>
    requests.some((rule) => pathFits(rule, request, ANYONE)),
  );
  if (!isListed) throw invalid("`path` ends in a slash, as no rule for it does.");
}
