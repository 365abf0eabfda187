import { formatRule } from "../../config/read/rule-syntax";
import { claimsIn } from "../../config/rule-terms";
import type { JsonObject } from "../../shared/base/json";
import type { Account, ActionName, BrokerConfig, Grant, RequestRule } from "../../shared/config";
import { flowOf, resultsGivenBy } from "./flow";
import { guideTo } from "./vendors";

export const SERVER_SUB = "my-server";

/** Something to try, drawn from a grant. Only the broker says if it passes. */
export interface Example {
  title: string;
  account: Account;
  grant: Grant;
  action: ActionName | "receipt";
  /** Absent where the caller gets a credential for the whole account, or a receipt. */
  rule?: RequestRule;
  /** The result whose receipt the user asks for. */
  receipt?: string;
  /** How it departs from what the grant describes. A step of the flow has none. */
  misuse?: "other's claim" | "no server" | "no token";
}

/** The account's steps in their order, then the receipts that they lead to, and then misuses. */
export function examplesFor(account: Account, { accounts, results = [] }: BrokerConfig): Example[] {
  const all = accounts.flatMap((one) => one.grants.flatMap((grant) => stepsOf(grant, one)));
  const steps = flowOf(account, all);
  const receipts = results.flatMap(({ name, receipt }): Example[] => {
    const { grant } = steps.find((step) => resultsGivenBy(step).includes(name)) ?? {};
    const title = `Get the receipt for ${name}`;
    return receipt && grant ? [{ title, account, grant, action: "receipt", receipt: name }] : [];
  });
  return [...steps, ...receipts, ...misusesOf(steps, account)];
}

function stepsOf(grant: Grant, account: Account): Example[] {
  const { vendor } = account;
  const { credential } = guideTo(vendor);
  const credentials =
    credential && grant.actions.includes(credential.action)
      ? [{ title: credential.title, account, grant, action: credential.action }]
      : [];
  const actions = actionsInBrowser(grant, vendor).filter((one) => one !== credential?.action);
  const calls = grant.requests.flatMap((rule) =>
    actions.map((action) => ({ title: formatRule(rule), account, grant, action, rule })),
  );
  return [...credentials, ...calls];
}

/** Leaves out a `sign` that this page could not use, unless the grant offers nothing else. */
function actionsInBrowser({ actions }: Grant, vendor: string): ActionName[] {
  return guideTo(vendor).blocksBrowsers && actions.includes("relay") ? ["relay"] : actions;
}

function misusesOf(steps: Example[], { vendor }: Account): Example[] {
  const withClaim = steps.find(({ rule }) =>
    rule?.segments.some((segment) => typeof segment === "object" && "claim" in segment),
  );
  const byServer = steps.findLast(isByServer);
  const others = `Someone else's ${vendor === "tuya" ? "lamp" : "id"}`;
  const misuses: (Example | undefined)[] = [
    withClaim && { ...withClaim, title: others, misuse: "other's claim" },
    byServer && { ...byServer, title: "The app makes the server's call", misuse: "no server" },
    steps[0] && { ...steps[0], title: "Without signing in", misuse: "no token" },
  ];
  return misuses.filter((one) => one !== undefined);
}

export function isByServer({ grant, misuse, receipt }: Example): boolean {
  return grant.actsFor !== undefined && misuse !== "no server" && !receipt;
}

export function otherUser(user: string): string {
  return user === "bob" ? "alice" : "bob";
}

/** What a claim that the grant's rules name holds for this user. */
export function claimValue(grant: Grant, vendor: string, claim: string, user: string): string {
  if (claim === "sub") return user;
  const required = grant.claims.find(({ name }) => name === claim)?.anyOf[0];
  return required ?? guideTo(vendor).claimValue?.(claim, user) ?? `${user}-1`;
}

/** The claims of a caller such as the example's grant describes. A user's `sub` has its own field. */
export function claimsFor(example: Example, vendor: string, user: string): JsonObject {
  const { grant, misuse } = example;
  if (misuse === "no server" || example.receipt) return {};
  const inRules = claimsIn(grant.requests).filter((name) => name !== "sub");
  return {
    ...(isByServer(example) && { sub: SERVER_SUB }),
    ...Object.fromEntries(inRules.map((name) => [name, claimValue(grant, vendor, name, user)])),
    ...Object.fromEntries(grant.claims.map(({ name, anyOf }) => [name, anyOf[0]])),
  };
}
