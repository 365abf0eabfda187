import { dialIssuers } from "../callers/key-set";
import type { BrokerConfig } from "../config";
import { asProblem } from "../problem";
import { Scope } from "../scope";
import { deploymentFromEnvironment } from "../stores/deployment";
import type { Vendor } from "../vendors/vendor";
import { createAuditor, type Trail } from "./audit";
import { createBroker } from "./broker";
import { addCorsHeaders, isPreflight, preflightReply, whyOriginIsBlocked } from "./cors";
import { describing, type Handler } from "./describe";
import { type HttpRequest, readEvent } from "./event";
import { type HttpReply, outcomeReply, problemReply } from "./reply";

/** One vendor's Lambda handler. Whatever happens, it gives one reply and writes one log line. */
export function createHandler(vendor: Vendor, config: BrokerConfig): Handler {
  const deployment = deploymentFromEnvironment();
  const broker = createBroker(vendor, config, deployment);
  const audit = createAuditor(deployment.table ?? "unknown", vendor.name);

  dialIssuers(config.issuers);
  // Node begins to connect on the next tick, which an event that came at once would hold up.
  let starting: Promise<void> | undefined = new Promise((resolve) => process.nextTick(resolve));

  async function answer(request: HttpRequest, trail: Trail, scope: Scope): Promise<HttpReply> {
    const blocked = whyOriginIsBlocked(config.cors, request);
    if (blocked) scope.remarks.push(blocked);
    if (isPreflight(request)) return preflightReply(config.cors, request);
    try {
      const outcome = await broker(request, trail, scope);
      if ("issued" in outcome) trail.issued = outcome.issued;
      return outcomeReply(outcome);
    } catch (error) {
      trail.problem = asProblem(error);
      return problemReply(trail.problem, request.id);
    }
  }

  return describing(config, async (event, context) => {
    if (starting) await starting;
    starting = undefined;
    const scope = new Scope();
    const request = readEvent(event, context?.awsRequestId);
    const trail: Trail = { requestId: request.id };
    const reply = await answer(request, trail, scope);
    if (scope.prefetch) await scope.prefetch;
    addCorsHeaders(reply, config.cors, request);
    audit(trail, reply.statusCode, scope);
    return reply;
  });
}
