// The config under test.
import type { VendorName } from "../../sandbox/vendors";
import { KINDS } from "./kinds";
import { PAID_ACCOUNTS } from "./paid/accounts";
import { type Route, ROUTES, SERVER } from "./routes";

export const BEARER_ACCOUNT = "tams/bearer";

export const BUDGETS: Record<string, string[]> = {
  "faceid/once": ["8/minute"],
  [BEARER_ACCOUNT]: ["30/minute"],
  "api/key": ["5/minute", "8/hour"],
};

const SETTINGS: Record<string, object> = {
  "faceid/once": { singleUse: true },
  "api/key": { auth: { header: "X-Api-Key" } },
  "api/oauth": { auth: { tokenUrl: "/oauth/token" } },
};

export const VENDORS: VendorName[] = [...new Set(ROUTES.map(({ vendor }) => vendor))];

/** The limits that a request to the route is counted against, and what it takes from each. */
export function limitsOf({ account, quota, cost }: Route) {
  const budget = cost > 0 ? (BUDGETS[account] ?? []) : [];
  return [
    ...quota.map((limit, place) => ({ kind: "quota", limit, place, cost: 1 })),
    ...budget.map((limit, place) => ({ kind: "budget", limit, place, cost })),
  ];
}

const grantFor = ({ account, action, rule, quota, cost, isServers }: Route) => ({
  issuer: "app",
  ...(isServers && { claims: { sub: SERVER }, actsFor: "app" }),
  actions: [action],
  requests: rule && [rule],
  quota: quota.length > 0 ? quota : undefined,
  cost: BUDGETS[account] && cost,
});

function accountFor(name: string) {
  const routes = ROUTES.filter(({ account }) => account === name);
  const kinds = routes
    .flatMap(({ learns }) => learns ?? [])
    .map((kind) => [kind, { keep: `${KINDS[kind].minutes} minutes`, shared: KINDS[kind].shared }]);
  return {
    ...SETTINGS[name],
    budget: BUDGETS[name],
    objects: kinds.length > 0 ? Object.fromEntries(kinds) : undefined,
    grants: routes.map(grantFor),
  };
}

export const ACCOUNTS = {
  ...Object.fromEntries(ROUTES.map(({ account }) => [account, accountFor(account)])),
  ...PAID_ACCOUNTS,
};
