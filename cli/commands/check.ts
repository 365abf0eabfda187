import { claimsIn } from "../../shared/access/rules";
import type { Account, BrokerConfig, Grant, Limit } from "../../shared/config";
import { isLoopback } from "../../shared/base/urls";
import { loadConfig } from "../../config/load";
import { formatRule } from "../../config/rule-syntax";
import { say } from "../../config/failure";

export function check(configFile: string): void {
  const config = loadConfig(configFile);
  const { origins } = config.cors;
  say(`${configFile} is valid.`, "", `Web pages that may call: ${origins.join(", ") || "none"}`);
  for (const account of config.accounts) {
    const budget = account.budget ? `, ${formatLimit(account.budget)} for all callers` : "";
    say("", `${account.name} (${account.origin}${budget})`);
    account.grants.forEach((grant, index) => say(describeGrant(grant, index)));
  }
  const warnings = [...fileWarnings(config), ...config.accounts.flatMap(accountWarnings)];
  if (warnings.length > 0) say("", warnings.map((warning) => `Warning: ${warning}`).join("\n"));
}

function formatLimit({ count, per }: Limit): string {
  return `${count}/${per}`;
}

function describeGrant(grant: Grant, index: number): string {
  const conditions = grant.claims.map(({ name, anyOf }) => `${name} = ${anyOf.join(" or ")}`);
  if (grant.attestation) conditions.push(`an attestation from ${grant.attestation}`);
  const who = conditions.length > 0 ? ` with ${conditions.join(" and ")}` : "";
  const what = grant.actions.join(" and ");
  const quota = grant.quota ? `${formatLimit(grant.quota)} each` : "with no quota";
  const rules = grant.requests.map(formatRule);
  const scope = rules.length > 0 ? rules : ["the whole account"];
  const heading = `  ${index + 1}. Any user of ${grant.issuer}${who} may use ${what}, ${quota}, for:`;
  return [heading, ...scope].join("\n       ");
}

function fileWarnings({ cors, issuers, accounts }: BrokerConfig): string[] {
  const warnings: string[] = [];
  if (cors.origins.includes("*")) {
    warnings.push('cors.origins has "*", so a page on any site may call. List your own origins.');
  }
  const used = new Set(
    accounts.flatMap(({ grants }) => grants.flatMap((g) => [g.issuer, g.attestation])),
  );
  for (const { name, url } of issuers) {
    if (!used.has(name)) warnings.push(`issuer ${name} is named by no grant. Remove it.`);
    const parsed = new URL(url);
    if (/(^|\.)example\.com$/.test(parsed.hostname) || isLoopback(parsed)) {
      warnings.push(`issuer ${name} is ${url}, which admits nobody once deployed. Name your own.`);
    }
  }
  return warnings;
}

function accountWarnings(account: Account): string[] {
  const firstWithId = new Map<string, number>();
  return account.grants.flatMap((grant, index) => {
    const warnings = grantWarnings(grant);
    const twin = firstWithId.get(grant.id);
    if (twin === undefined) firstWithId.set(grant.id, index);
    else warnings.push(`is never used: grant ${twin + 1} matches the same requests first.`);
    return warnings.map((warning) => `${account.name} grant ${index + 1} ${warning}`);
  });
}

function grantWarnings({ quota, actions, requests, claims }: Grant): string[] {
  const warnings: string[] = [];
  if (!quota) warnings.push("has no quota, so one caller can run up the vendor's bill. Add one.");
  if (actions.includes("token")) {
    warnings.push("hands out the account-wide token. A relay of the calls you need is narrower.");
  }
  for (const rule of requests.filter(({ segments }) => segments.includes("**"))) {
    warnings.push(`has ** in ${formatRule(rule)}, which allows every path below. List the paths.`);
  }
  for (const rule of requests.map(formatRule).filter((text) => text.includes("/:"))) {
    warnings.push(`matches ${rule} literally. For any segment use *, and for a claim {name}.`);
  }
  for (const name of new Set([...claims.map((claim) => claim.name), ...claimsIn(requests)])) {
    if (name.startsWith("custom:")) {
      warnings.push(`trusts ${name}, which Cognito may let users edit. Make it read-only.`);
    }
  }
  return warnings;
}
