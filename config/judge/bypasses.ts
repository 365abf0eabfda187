// Finds each call that one rule allows only with a result, and that another allows without it.
import type { Account, BrokerConfig, Grant, RequestRule } from "../../shared/config";
import { isSameIssuer } from "../compile/issuer";
import { alwaysMatches } from "../rule-terms";
import { overlaps } from "./overlap";
import { grantLabel } from "./warning";

/** One rule, or a grant for the whole account, which has none. */
export interface Entry {
  account: Account;
  grant: Grant;
  rule?: RequestRule;
  label: string;
}

export interface Bypass {
  result: string;
  guarded: Entry;
  open: Entry;
}

export function listEntries({ accounts }: BrokerConfig): Entry[] {
  return accounts.flatMap((account) =>
    account.grants.flatMap((grant, index) => {
      const entry = { account, grant, label: grantLabel(account.name, index) };
      return grant.requests.length > 0 ? grant.requests.map((rule) => ({ ...entry, rule })) : entry;
    }),
  );
}

export function findBypasses(config: BrokerConfig): Bypass[] {
  const entries = listEntries(config);
  return entries.flatMap((guarded) => {
    const { grant, rule } = guarded;
    const needs = [
      ...(grant.requires ?? []).map((result) => ({ result, isKept: needsResult })),
      ...(rule?.usesResults ?? []).map((result) => ({ result, isKept: comparesWith })),
    ];
    return needs.flatMap(({ result, isKept }) =>
      findRivals(guarded, entries, config)
        .filter((other) => !isKept(other, result))
        .map((open) => ({ result, guarded, open })),
    );
  });
}

/**
 * The other ways in which one caller could make the entry's call. Accounts with one host count as
 * one, since a call is the same whichever of them pays for it.
 */
export function findRivals(entry: Entry, entries: Entry[], config: BrokerConfig): Entry[] {
  const { account, grant, rule } = entry;
  return entries.filter(
    (other) =>
      other !== entry &&
      other.account.origin === account.origin &&
      // A credential for the whole account makes any call, but one rule is no way to get it.
      (!other.rule || (rule && overlaps(rule, other.rule))) &&
      shareCallers(grant, other.grant, config),
  );
}

function needsResult({ grant, rule }: Entry, result: string): boolean {
  return grant.requires?.includes(result) || (rule !== undefined && alwaysMatches(rule, result));
}

// Having the result is not enough here, as the request would no longer be tied to what it holds.
function comparesWith({ rule }: Entry, result: string): boolean {
  return rule?.usesResults?.includes(result) ?? false;
}

/** Whether one caller could use both. A server that acts for a user is not that user. */
function shareCallers(a: Grant, b: Grant, { issuers }: BrokerConfig): boolean {
  const [first, second] = [a, b].map((one) => issuers.find(({ name }) => name === one.issuer));
  const isOneIssuer = first !== undefined && second !== undefined && isSameIssuer(first, second);
  const isOneKind = (a.actsFor === undefined) === (b.actsFor === undefined);
  const areApart = a.claims.some(({ name, anyOf }) =>
    b.claims.some(
      (other) => other.name === name && !other.anyOf.some((one) => anyOf.includes(one)),
    ),
  );
  return isOneIssuer && isOneKind && !areApart;
}
