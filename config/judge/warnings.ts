import { isLoopback } from "../../shared/base/urls";
import {
  type Account,
  type BrokerConfig,
  type Grant,
  type Issuer,
  type Limit,
  type RequestRule,
  WINDOW_SECONDS,
} from "../../shared/config";
import { forStage } from "../../shared/stages";
import { bindsNoPath, vendorOf } from "../accounts";
import { isSameIssuer } from "../compile/issuer";
import { describePath, type KeyPath, NO_VARIABLES } from "../faults";
import { formatRule } from "../read/rule-syntax";
import { claimsIn, kindsIn, kindsLearntBy } from "../rule-terms";
import { formatLimit } from "../read/values";
import type { YamlSource } from "../read/yaml-source";
import { overlaps } from "./overlap";
import { settingWarnings } from "./paid-calls";
import { resultWarnings } from "./result-warnings";

/** What is valid, but wider than its author may think, or of no effect. */
export function warningsFor(config: BrokerConfig): string[] {
  const ofStage = (name?: string): string[] => {
    const own = forStage(config, name);
    return [
      ...fileWarnings(own),
      ...leftBehindWarnings(config.issuers, own.issuers),
      ...own.accounts.flatMap(accountWarnings),
      ...own.accounts.flatMap(settingWarnings),
      ...resultWarnings(own),
    ];
  };
  const top = ofStage();
  const inStages = (config.stages ?? []).flatMap(({ name }) =>
    ofStage(name).flatMap((warning) =>
      top.includes(warning) ? [] : `in stage ${name}, ${warning}`,
    ),
  );
  return [...top, ...inStages];
}

export function variableWarnings(
  source: YamlSource,
  value = source.value,
  path: KeyPath = [],
): string[] {
  if (typeof value === "object" && value !== null) {
    return Object.entries(value).flatMap(([key, inner]) =>
      variableWarnings(source, inner, [...path, Array.isArray(value) ? Number(key) : key]),
    );
  }
  if (!/\$\{[^}]*\}/.test(String(value)) || path[0] === "tests") return [];
  return [`${describePath(path)}, on line ${source.lineOf(path)}, ${NO_VARIABLES}`];
}

export function unlistedStageWarning({ stages }: BrokerConfig, name: string): string[] {
  const names = stages?.map((stage) => stage.name);
  if (!names || names.includes(name)) return [];
  return [
    `${name} is not among the config's stages (${names.join(", ")}), so the top level applies.`,
  ];
}

/** A stage that moves one of an issuer's entries still trusts the old issuer through the others. */
function leftBehindWarnings(top: readonly Issuer[], inStage: readonly Issuer[]): string[] {
  const hasMoved = ({ name, url }: Issuer): boolean =>
    inStage.some((own) => own.name === name && own.url !== url);
  return top.flatMap((left) => {
    const moved = top.find((other) => isSameIssuer(left, other) && hasMoved(other));
    if (!moved || hasMoved(left)) return [];
    return `issuer ${left.name} is still ${left.url}, which the stage replaces for ${moved.name}. Replace both.`;
  });
}

function fileWarnings({ cors, issuers, accounts }: BrokerConfig): string[] {
  const warnings: string[] = [];
  if (cors.origins.includes("*")) {
    warnings.push('cors.origins has "*", so a page on any site may call. List your own origins.');
  }
  const used = new Set(
    accounts.flatMap(({ grants }) => grants.flatMap((g) => [g.issuer, g.attestation, g.actsFor])),
  );
  for (const issuer of issuers) {
    const own = [
      ...(used.has(issuer.name) ? [] : ["is named by no grant. Remove it."]),
      ...issuerWarnings(issuer),
    ];
    warnings.push(...own.map((warning) => `issuer ${issuer.name} ${warning}`));
  }
  return warnings;
}

/** For a deploy, which leaves the other warnings to `check`. */
export function placeholderWarnings({ issuers }: BrokerConfig): string[] {
  return issuers.flatMap((one) =>
    placeholderWarning(one).map((text) => `issuer ${one.name} ${text}`),
  );
}

function placeholderWarning({ url, jwksUri, publicKeys }: Issuer): string[] {
  const keysAt = publicKeys ? undefined : new URL(jwksUri ?? url);
  const isExample = keysAt && (/(^|\.)example\.com$/.test(keysAt.hostname) || isLoopback(keysAt));
  return isExample ? [`is ${url}, which admits nobody once deployed. Name your own.`] : [];
}

function issuerWarnings(issuer: Issuer): string[] {
  const { url, audiences, claimPaths, barred } = issuer;
  const warnings = placeholderWarning(issuer);
  if (/microsoftonline\.com\/(common|organizations|consumers)\b/.test(url)) {
    warnings.push("names no tenant, but Entra's tokens always do. List each tenant as an issuer.");
  }
  if (audiences.length === 0) {
    warnings.push("has withoutAudience, so it takes a token that was issued for any other app.");
  }
  for (const sub of barred.filter((one) => /[\s,;]/.test(one))) {
    warnings.push(`bars the one sub "${sub}". If that is several, give each its own item.`);
  }
  for (const { name, path } of claimPaths) {
    if (path.some((step) => /^custom:|^(user|unsafe)_?metadata$/i.test(step))) {
      warnings.push(`reads ${name} from ${path.join(".")}, which users may be able to edit.`);
    }
  }
  return warnings;
}

function accountWarnings(account: Account): string[] {
  const rules = account.grants.flatMap((grant) => grant.requests);
  const maps = rules.filter((rule) => rule.shapes);
  const firstWithId = new Map<string, number>();
  const ofGrants = account.grants.flatMap((grant, index) => {
    const warnings = [
      ...grantWarnings(grant, account),
      ...budgetWarnings(grant, account),
      ...grant.requests.flatMap((rule) => ruleWarnings(rule, maps)),
      ...wideMapWarnings(grant, account),
    ];
    const twin = firstWithId.get(grant.id);
    if (twin === undefined) firstWithId.set(grant.id, index);
    else warnings.push(`is never used: grant ${twin + 1} matches the same requests first.`);
    return warnings.map((warning) => `${account.name} grant ${index + 1} ${warning}`);
  });

  const used = [...kindsIn(rules), ...kindsLearntBy(rules)];
  const unused = account.objects.filter(({ name }) => !used.includes(name));
  return [
    ...ofGrants,
    ...unused.map(({ name }) => `${account.name} has the kind ${name}, which no rule uses.`),
  ];
}

function grantWarnings({ quota, actions, requests, claims }: Grant, account: Account): string[] {
  const warnings: string[] = [];
  if (quota.length === 0) {
    warnings.push("has no quota, so one caller can run up the vendor's bill. Add one.");
  }
  for (const action of actions.filter((one) => bindsNoPath(vendorOf(account.name), one))) {
    warnings.push(
      `hands out the account-wide ${action}. A relay of the calls you need is narrower.`,
    );
  }
  for (const name of new Set([...claims.map((claim) => claim.name), ...claimsIn(requests)])) {
    if (name.startsWith("custom:")) {
      warnings.push(`trusts ${name}, which Cognito may let users edit. Make it read-only.`);
    }
  }
  return warnings;
}

function ruleWarnings(rule: RequestRule, maps: RequestRule[]): string[] {
  const warnings: string[] = [];
  const text = formatRule(rule);
  if (rule.segments.includes("**")) {
    warnings.push(`has ** in ${text}, which allows every path below. List the paths.`);
  }
  if (text.includes("/:")) {
    warnings.push(`matches ${text} literally. For any segment use *, and for a claim {name}.`);
  }
  if (rule.shapes) return warnings;

  if (rule.method !== "GET") {
    warnings.push(`leaves the payload of ${text} open. Write it as a map, which lists its fields.`);
  }
  const map = maps.find((other) => overlaps(rule, other));
  if (map) {
    warnings.push(
      `has the line ${text}, which overlaps the map for ${formatRule(map)} and may allow what that refuses.`,
    );
  }
  return warnings;
}

/** A map with `*` where another, for the same callers, asks for what is the caller's own. */
function wideMapWarnings(grant: Grant, { grants }: Account): string[] {
  const theirs = grants
    .filter((other) => admitsCallersOf(grant, other) && other.actsFor === grant.actsFor)
    .flatMap((other) => other.requests);
  const isOwn = (segment: RequestRule["segments"][number]): boolean =>
    typeof segment === "object" && !("literal" in segment);
  return grant.requests.flatMap((wide) => {
    const isAny = (at: number): boolean => typeof (wide.segments[at] ?? "**") === "string";
    const narrow = theirs.find(
      (rule) => overlaps(wide, rule) && rule.segments.some((one, at) => isOwn(one) && isAny(at)),
    );
    if (!wide.shapes || !narrow) return [];
    return `has the map for ${formatRule(wide)}, which takes any id where ${formatRule(narrow)} takes only the caller's.`;
  });
}

function budgetWarnings(grant: Grant, { budget, grants }: Account): string[] {
  if (grant.cost > 1 && budget.length === 0) {
    return ["has a cost, but the account has no budget to take it from. A quota counts requests."];
  }
  if (grant.cost === 0 || budget.length === 0) return [];
  const usable = grants.filter((other) => other.cost > 0 && admitsCallersOf(other, grant));
  // What is left after the last request that fits is of no use to anyone.
  const exposed = budget.find(
    (limit) =>
      usable.reduce((sum, one) => sum + one.cost * mostRequests(one, limit), 0) >
      limit.count - Math.min(...usable.map(({ cost }) => cost)),
  );
  if (!exposed) return [];
  return [
    `has a quota that lets one caller spend the whole budget of ${formatLimit(exposed)}. Lower it, or add one for that window.`,
  ];
}

/** Whether whoever meets `grant`'s conditions surely meets `other`'s too. */
function admitsCallersOf(other: Grant, grant: Grant): boolean {
  return (
    other.issuer === grant.issuer &&
    other.claims.every((theirs) =>
      grant.claims.some(
        ({ name, anyOf }) => name === theirs.name && anyOf.every((v) => theirs.anyOf.includes(v)),
      ),
    )
  );
}

function mostRequests({ quota }: Grant, { per }: Limit): number {
  const windowsIn = (own: Limit): number =>
    Math.ceil(WINDOW_SECONDS[per] / WINDOW_SECONDS[own.per]);
  return Math.min(...quota.map((own) => own.count * windowsIn(own)));
}
