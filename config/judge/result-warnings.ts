// Ways in which a config's results would not protect what they seem to.
import { looseName } from "../../shared/calls/hiding";
import type { Account, BrokerConfig, Grant, RequestRule, ResultField } from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";
import { isSameIssuer } from "../compile/issuer";
import { formatRule } from "../read/rule-syntax";
import { resultsRequiredBy } from "../rule-terms";
import { asksNoMoreClaims, overlaps } from "./overlap";

/** One rule, or a grant for the whole account, which has none. */
interface Entry {
  account: Account;
  grant: Grant;
  rule?: RequestRule;
  label: string;
}

export function resultWarnings(config: BrokerConfig): string[] {
  const entries = entriesOf(config);
  const own = entries.flatMap((entry) =>
    [...openRuleWarnings(entry), ...shownFieldWarnings(entry, entries, config)].map(
      (warning) => `${entry.label} ${warning}`,
    ),
  );
  return [...waysRound(config, (a, b) => a === b), ...own];
}

/** A way round a result through another account. That may well be meant, so it is no warning. */
export function resultNotes(config: BrokerConfig): string[] {
  return waysRound(config, (a, b) => a !== b && a.origin === b.origin);
}

function entriesOf({ accounts, results }: BrokerConfig): Entry[] {
  if (!results) return [];
  return accounts.flatMap((account) =>
    account.grants.flatMap((grant, index) => {
      const entry = { account, grant, label: `${account.name} grant ${index + 1}` };
      return grant.requests.length > 0 ? grant.requests.map((rule) => ({ ...entry, rule })) : entry;
    }),
  );
}

function waysRound(
  config: BrokerConfig,
  isCompared: (a: Account, b: Account) => boolean,
): string[] {
  const entries = entriesOf(config);
  const found = entries.flatMap(({ account, grant, rule, label }) =>
    resultsRequiredBy(grant, rule).flatMap((result) => {
      const open = entries.find(
        (other) =>
          isCompared(account, other.account) &&
          // A credential for the whole account makes any call, but one rule is no way to get it.
          (!other.rule || (rule && overlaps(rule, other.rule))) &&
          shareCallers(grant, other.grant, config) &&
          !resultsRequiredBy(other.grant, other.rule).includes(result),
      );
      if (!open) return [];
      const way = open.rule ? `allows ${formatRule(open.rule)}` : "opens the whole account";
      return `${label} needs the result ${result}${rule ? ` for ${formatRule(rule)}` : ""}, but ${open.label} ${way} without it.`;
    }),
  );
  return [...new Set(found)];
}

/** Whether one caller could use both. A server that acts for a user is not that user. */
function shareCallers(a: Grant, b: Grant, { issuers }: BrokerConfig): boolean {
  const [first, second] = [a, b].map((one) => issuers.find(({ name }) => name === one.issuer));
  const isOneIssuer = first !== undefined && second !== undefined && isSameIssuer(first, second);
  const isOneKind = (a.actsFor === undefined) === (b.actsFor === undefined);
  return isOneIssuer && isOneKind && (asksNoMoreClaims(a, b) || asksNoMoreClaims(b, a));
}

function openRuleWarnings({ rule }: Entry): string[] {
  if (!rule?.records) return [];
  const shapes = Object.values(rule.shapes ?? {}).flatMap((one) =>
    flattenShape(one, { deep: true }),
  );
  const hasWildcard = rule.segments.some((segment) => typeof segment === "string");
  if (!hasWildcard && !shapes.includes("**")) return [];
  const names = rule.records.map(({ result }) => result).join(", ");
  return [
    hasWildcard
      ? `records ${names} from ${formatRule(rule)}, so a caller may choose which call gives the pass. Name the whole path.`
      : `records ${names} beside ** in ${formatRule(rule)}, so a caller may ask for a laxer check. List the fields.`,
  ];
}

function shownFieldWarnings({ rule }: Entry, entries: Entry[], config: BrokerConfig): string[] {
  const { records = [], hide = [] } = rule ?? {};
  return records.flatMap(({ result, fields }) =>
    fields.flatMap(({ name: field, storedIn, from }) => {
      if (storedIn !== "values" || !("part" in from) || from.part !== "reply") return [];
      const hidden = hide.find((one) => from.names.map(looseName).includes(looseName(one)));
      const receipt = hidden && receiptShowing({ result, field }, entries, config);
      if (!receipt) return [];
      return `hides ${hidden} from the app, but the receipt for ${receipt} shows it. Leave it out of that result.`;
    }),
  );
}

/** The first result with a receipt that holds this field, or a copy of it. */
function receiptShowing(
  start: ResultField,
  entries: Entry[],
  { results = [] }: BrokerConfig,
): string | undefined {
  const recordings = entries.flatMap(({ rule }) => rule?.records ?? []);
  const idOf = ({ result, field }: ResultField): string => `${result}.${field}`;
  const reached = new Map([[idOf(start), start.result]]);
  for (const [id, name] of reached) {
    if (results.some((kind) => kind.name === name && kind.receipt)) return name;
    for (const { result, fields } of recordings) {
      for (const { name: field, from } of fields) {
        if ("result" in from && idOf(from) === id) reached.set(idOf({ result, field }), result);
      }
    }
  }
  return undefined;
}
