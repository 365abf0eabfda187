// The accounts whose calls are billed and take idempotency keys. The identity check has its recipe's rules.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../../../stack/paths";

const RECIPE = parse(readFileSync(packagePath("recipes/identity.yml"), "utf8"));
const IDENTITY = "advance/identity";

export const PAID_FUNCTIONS = ["advance", "api", "results"];
export const RESULTS = RECIPE.results;
export const KEEP_REPLIES_MS = 10 * 60_000;

export interface Limit {
  kind: "unnamed quota" | "named quota" | "budget";
  most: number;
  per: "hour" | "day";
}

export const SHARED_QUOTA_NAME = "paid-calls";
export const SHARED_QUOTA: Limit = { kind: "named quota", most: 8, per: "day" };
const OWN_QUOTA: Limit = { kind: "unnamed quota", most: 4, per: "hour" };
const AMPLE_BUDGET: Limit = { kind: "budget", most: 1_000_000, per: "hour" };
const SCARCE_BUDGET: Limit = { kind: "budget", most: 6, per: "hour" };

/** What each call takes from its account's budget. */
export const COST = 2;

export interface PaidRoute {
  account: string;
  path: string;
  rule: object;
  quota: Limit;
  budget?: Limit;
}

function identityStep(name: string): PaidRoute {
  const rule = RECIPE.accounts[IDENTITY].grants
    .flatMap(({ requests }) => requests)
    .find(({ request }) => request.endsWith(`/${name}`));
  const path = rule.request.split(" ")[1];
  return { account: IDENTITY, path, rule, quota: SHARED_QUOTA };
}

function chat(account: string, quota: Limit, budget?: Limit): PaidRoute {
  const path = "/v1/chat/completions";
  return { account, path, rule: { request: `POST ${path}`, body: { model: "*" } }, quota, budget };
}

export const PAID_ROUTES = {
  card: identityStep("ocr-ktp-check"),
  capture: identityStep("generate-signature-id"),
  liveness: identityStep("detection-result"),
  comparison: identityStep("check"),
  chat: chat("api/chat", OWN_QUOTA, AMPLE_BUDGET),
  sharedChat: chat("api/shared", SHARED_QUOTA),
  scarceChat: chat("api/scarce", SHARED_QUOTA, SCARCE_BUDGET),
};

const textOf = ({ most, per }: Limit) => `${most}/${per}`;

function accountFor({ account, quota, budget }: PaidRoute) {
  const grant = {
    issuer: "app",
    actions: ["relay"],
    cost: budget && COST,
    quota: quota === SHARED_QUOTA ? { [SHARED_QUOTA_NAME]: textOf(quota) } : textOf(quota),
    // The query tells the vendor which order a call belongs to. It can sway no decision.
    requests: Object.values(PAID_ROUTES)
      .filter((route) => route.account === account)
      .map(({ rule }) => ({ ...rule, query: { order: "*" } })),
  };
  return {
    ...(account === IDENTITY ? { objects: RECIPE.accounts[IDENTITY].objects } : { auth: "bearer" }),
    keepReplies: `${KEEP_REPLIES_MS / 60_000} minutes`,
    budget: budget && textOf(budget),
    grants: [grant],
  };
}

export const PAID_ACCOUNTS = Object.fromEntries(
  Object.values(PAID_ROUTES).map((route) => [route.account, accountFor(route)]),
);
