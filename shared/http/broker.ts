import { authenticate, TokenChecker } from "../callers/callers";
import { findPermission, requireSomeAttestation } from "../access/grants";
import { Limiter, metersFor } from "../access/limits";
import { ACTIONS } from "../actions";
import type { Outcome } from "../actions/action";
import type { BrokerConfig } from "../config";
import { Problem } from "../problem";
import type { Scope } from "../scope";
import { Credentials } from "../stores/credentials";
import type { Deployment } from "../stores/deployment";
import { dynamoTable } from "../stores/dynamodb";
import type { Vendor } from "../vendors/vendor";
import type { Trail } from "./audit";
import { type HttpRequest, readBody } from "./event";

const ROUTE = /^\/v1\/([^/]+(?:\/[^/]+)?)\/([^/]+)$/;

export type Broker = (request: HttpRequest, trail: Trail, scope: Scope) => Promise<Outcome>;

/** The path of every request, from the first check to the answer. */
export function createBroker(vendor: Vendor, config: BrokerConfig, deployment: Deployment): Broker {
  const table = dynamoTable(deployment);
  const tokens = new TokenChecker(config.issuers);
  const limiter = new Limiter(table);
  const accounts = new Map(
    config.accounts.map((account) => [
      account.name,
      new Credentials(vendor, account, deployment, table),
    ]),
  );

  return async (request, trail, scope) => {
    const [, accountName = "", actionName] = ROUTE.exec(request.path) ?? [];
    const credentials = accounts.get(accountName);
    const action = vendor.actions.find((offered) => offered === actionName);
    trail.account = credentials?.account.name;
    trail.action = action;
    if (request.method !== "POST") throw new Problem("method_not_allowed", "Use POST.");

    const proofs = await tokens.check(request.header, scope, () => {
      scope.prefetch = credentials?.secret(scope).catch(() => undefined);
    });
    trail.caller = authenticate(config.issuers, proofs);
    if (!credentials || !action) throw notFound(vendor, [...accounts.keys()]);
    const { account } = credentials;
    requireSomeAttestation(account, proofs);

    const task = ACTIONS[action](readBody(request), vendor, account);
    trail.request = task.request;
    if (task.request) vendor.checkRequest?.(task.request);
    const permission = findPermission(account, proofs, { action, request: task.request });
    trail.caller = permission.caller;

    // The credential comes before the count, so that our own faults cost the caller no quota.
    limiter.refuseIfKnownFull(metersFor(account, permission));
    const isCounted = permission.grant.quota !== undefined;
    const credential = await credentials.current(scope, isCounted);
    task.check?.(credential);
    // Metered afresh: waiting for the credential may have crossed into the next window.
    if (isCounted) await limiter.spend(metersFor(account, permission), scope);

    return task.run(credential, credentials, scope);
  };
}

function notFound({ name, actions }: Vendor, accounts: string[]): Problem {
  const known = accounts.slice(0, 20).join(", ") || "none";
  return new Problem("not_found", "No such account or action. Routes are /v1/<account>/<action>.", {
    cause: `No such account or action. The ${name} function has ${actions.join(" and ")} for: ${known}.`,
  });
}
