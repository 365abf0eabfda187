// Asks the functions' own decision about a caller who is only described, for `explain` and `tests`.
import { decide, type Decision } from "../../shared/access/decide";
import type { OwnershipReader } from "../../shared/access/ownership";
import { type JsonObject, textOr } from "../../shared/base/json";
import { checkBars } from "../../shared/callers/bars";
import type { Caller } from "../../shared/callers/callers";
import { Claims } from "../../shared/callers/claims";
import type { Account, ActionName, BrokerConfig, Issuer } from "../../shared/config";
import { Problem } from "../../shared/problem";
import { vendorOf, vendorOfAccount } from "../accounts";

/** A caller who is described, as to `explain` or in a test, and not proven by a token. */
export interface SimulatedCaller {
  account: Account;
  action: ActionName;
  issuer: Issuer;
  claims: JsonObject;
  attestations: Issuer[];
  owns: Record<string, string[]>;
}

/** What a function would decide if this caller posted `input`. */
export async function decideFor(
  config: BrokerConfig,
  caller: SimulatedCaller,
  input: JsonObject,
): Promise<Decision> {
  const { account, action } = caller;
  const owned = new Map(Object.entries(caller.owns));
  const readOwnership: OwnershipReader = (_user, objects) =>
    Promise.resolve(objects.map(({ kind, id }) => owned.get(kind)?.includes(id) === true));
  try {
    const identities = checkBars(config.issuers, tokensOf(caller));
    const vendor = vendorOfAccount(account);
    return await decide({ identities, vendor, account, action, input, readOwnership });
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { mismatches: [], problem: error };
  }
}

/** By issuer name, what the caller's tokens would prove. */
export function tokensOf({ issuer, claims, attestations }: SimulatedCaller): Map<string, Caller> {
  const prove = (by: Issuer, payload: JsonObject): [string, Caller] => {
    const sub = textOr(payload.sub);
    return [by.name, { issuer: by, sub, claims: new Claims(payload, by.claimPaths) }];
  };
  return new Map([...attestations.map((one) => prove(one, {})), prove(issuer, claims)]);
}

/** The issuer that the claims name, or else that of the first grant for such a caller. */
export function likelyIssuer(
  { issuers }: BrokerConfig,
  { grants }: Account,
  claims: JsonObject,
  isActing: boolean,
): string | undefined {
  const grant = grants.find(({ actsFor }) => (actsFor !== undefined) === isActing) ?? grants[0];
  return (
    issuers.find(({ spellings }) => spellings.includes(claims.iss as string))?.name ?? grant?.issuer
  );
}

/** `GET /v1/jobs/7` as an app would post it. */
export function requestInLine(line: string): JsonObject | undefined {
  const [, method, path] = /^([a-z]+) +(\/.*)$/is.exec(line) ?? [];
  return path ? { method, path } : undefined;
}

/** The vendor's first that some grant has: under any other, every request would be refused. */
export function likelyAction({ name, grants }: Account): ActionName {
  const isGranted = (one: ActionName): boolean => grants.some((g) => g.actions.includes(one));
  return vendorOf(name).actions.find(isGranted) ?? "relay";
}
