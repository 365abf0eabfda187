import { decide } from "../access/decide";
import { Limiter, metersFor } from "../access/limits";
import type { Ownership } from "../access/ownership";
import { requireSomeAttestation } from "../access/refusal";
import { settleReply } from "../access/replies";
import { authenticate, refuseBarred, TokenChecker } from "../callers/callers";
import type { Outcome } from "../actions/action";
import type { BrokerConfig } from "../config";
import { Problem } from "../problem";
import type { Scope } from "../scope";
import { Credentials } from "../stores/credentials";
import type { Deployment } from "../stores/deployment";
import { dynamoTable } from "../stores/dynamodb";
import { Owners } from "../stores/owners";
import { readAhead } from "../stores/read-ahead";
import type { Vendor } from "../vendors/vendor";
import type { Trail } from "./audit";
import { type HttpRequest, readBody } from "./event";

const ROUTE = /^\/v1\/([^/]+(?:\/[^/]+)?)\/([^/]+)$/;

export type Broker = (request: HttpRequest, trail: Trail, scope: Scope) => Promise<Outcome>;

/** The path of every request, from the first check to the answer. */
export function createBroker(vendor: Vendor, config: BrokerConfig, deployment: Deployment): Broker {
  const { issuers } = config;
  const table = dynamoTable(deployment);
  const tokens = new TokenChecker(issuers);
  const limiter = new Limiter(table);
  const accounts = new Map(
    config.accounts.map((account) => {
      const credentials = new Credentials(vendor, account, deployment, table);
      return [account.name, { account, credentials, owners: new Owners(account, table) }];
    }),
  );

  return async (request, trail, scope) => {
    const [, accountName = "", actionName] = ROUTE.exec(request.path) ?? [];
    const found = accounts.get(accountName);
    const action = vendor.actions.find((offered) => offered === actionName);
    trail.account = found?.account.name;
    trail.action = action;
    if (request.method !== "POST") throw new Problem("method_not_allowed", "Use POST.");

    const proofs = await tokens.check(request.header, scope, () => {
      scope.prefetch = found && readAhead(found.credentials, table, scope);
    });
    trail.caller = authenticate(issuers, proofs);
    refuseBarred(proofs);
    if (!found || !action) throw notFound(vendor, [...accounts.keys()]);
    const { account, credentials, owners } = found;
    requireSomeAttestation(account, proofs);

    const input = readBody(request, vendor.requestFields.includes("files"));
    const ownership: Ownership = (user, objects) => owners.owns(user, objects, scope);
    const decision = await decide({
      issuers,
      vendor: credentials.vendor,
      account,
      action,
      input,
      proofs,
      ownership,
    });
    trail.request = decision.task?.request;
    if ("problem" in decision) throw decision.problem;
    const { task, permission } = decision;
    trail.caller = permission.caller;

    // The credential comes before the count, so that our own faults cost the caller no quota.
    const meters = metersFor(account, permission);
    limiter.refuseIfKnownFull(meters);
    const needsTable = meters.length > 0 || permission.rule?.learns !== undefined;
    const credential = await credentials.current(scope, needsTable);
    task.check?.(credential);
    // Metered afresh: waiting for the credential may have crossed into the next window.
    if (meters.length > 0) await limiter.spend(metersFor(account, permission), scope);

    const outcome = await task.run({ credential, credentials, rule: permission.rule, scope });
    return "issued" in outcome ? outcome : settleReply(outcome, permission, owners, scope);
  };
}

function notFound({ name, actions }: Vendor, accounts: string[]): Problem {
  const known = accounts.slice(0, 20).join(", ") || "none";
  return new Problem("not_found", "No such account or action. Routes are /v1/<account>/<action>.", {
    cause: `No such account or action. The ${name} function has ${actions.join(" and ")} for: ${known}.`,
  });
}
