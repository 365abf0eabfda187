import { claimsIn } from "../../shared/access/rules";
import type { Account, ActionName, Grant, Method, RequestRule } from "../../shared/config";
import type { JsonObject } from "../../shared/base/json";
import { guideTo } from "./vendors";

const OWN_ID = "lamp-1";
const OTHERS_ID = "bobs-lamp";
const ANY_ID = "1";

export interface Call {
  method: Method;
  path: string;
}

/** Something to try, drawn from one of the account's grants. */
export interface Example {
  title: string;
  grant: Grant;
  action: ActionName;
  /** Absent where the caller gets a credential for the whole account. */
  call?: Call;
  /** Set where the example is there to be refused. */
  refusal?: "call" | "no token";
}

export function examplesFor(account: Account): Example[] {
  const allowed = account.grants.flatMap((grant) => allowedBy(grant, account));
  return [...allowed, ...refusalsAmong(allowed, account)];
}

function allowedBy(grant: Grant, { vendor }: Account): Example[] {
  const { credential } = guideTo(vendor);
  const credentials =
    credential && grant.actions.includes(credential.action)
      ? [{ title: credential.title, grant, action: credential.action }]
      : [];
  const calls = grant.requests.flatMap((rule) => {
    const call = callFor(rule, (claim) => ownValue(grant, claim));
    const title = `${call.method} ${call.path}`;
    return actionsInBrowser(grant, vendor).map((action) => ({ title, grant, action, call }));
  });
  return [...credentials, ...calls];
}

/** Leaves out a `sign` that this page could not use, unless the grant offers nothing else. */
function actionsInBrowser({ actions }: Grant, vendor: string): ActionName[] {
  return guideTo(vendor).blocksBrowsers && actions.includes("relay") ? ["relay"] : actions;
}

function refusalsAmong(allowed: Example[], { vendor }: Account): Example[] {
  const [first] = allowed;
  if (!first) return [];
  const anonymous: Example = { ...first, title: "Without signing in", refusal: "no token" };
  for (const example of allowed) {
    const rule = example.grant.requests.find((known) => claimsIn([known]).length > 0);
    if (!rule) continue;
    const title = vendor === "tuya" ? "Someone else's lamp" : "Someone else's id";
    return [
      { ...example, title, call: callFor(rule, () => OTHERS_ID), refusal: "call" },
      anonymous,
    ];
  }
  return [anonymous];
}

function callFor({ method, segments }: RequestRule, valueOf: (claim: string) => string): Call {
  const parts = segments.map((segment) => {
    if (typeof segment === "string") return ANY_ID;
    return "claim" in segment ? valueOf(segment.claim) : segment.literal;
  });
  return { method, path: `/${parts.join("/")}` };
}

function ownValue(grant: Grant, claim: string): string {
  if (claim === "sub") return "alice";
  return grant.claims.find(({ name }) => name === claim)?.anyOf[0] ?? OWN_ID;
}

/** Claims with which the grant allows its examples. `sub` has a field of its own. */
export function claimsFor(grant: Grant): JsonObject {
  const inRules = claimsIn(grant.requests).filter((name) => name !== "sub");
  return {
    ...Object.fromEntries(inRules.map((name) => [name, [OWN_ID]])),
    ...Object.fromEntries(grant.claims.map(({ name, anyOf }) => [name, anyOf[0]])),
  };
}
