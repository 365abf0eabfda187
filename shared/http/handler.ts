// A vendor's Lambda handler: an event comes in, and one reply and one audit line go out.
import { failed } from "../actions/outcome";
import { createBroker } from "../calls/broker";
import { newCall } from "../calls/call";
import type { BrokerConfig } from "../config";
import { deploymentFromEnvironment } from "../stores/deployment";
import type { Vendor } from "../vendors/vendor";
import { createAuditor } from "./audit";
import { addCorsHeaders, isPreflight, preflightReply, whyOriginIsBlocked } from "./cors";
import { describing, type Handler } from "./describe";
import { readEvent } from "./event";
import { replyFor } from "./reply";

/** Serves the vendor's accounts in `config`. Whatever happens, it answers and does not throw. */
export function createHandler(vendor: Vendor, config: BrokerConfig): Handler {
  const deployment = deploymentFromEnvironment();
  const broker = createBroker(vendor, config, deployment);
  const audit = createAuditor(deployment.table ?? "unknown", vendor.name);

  return describing(config, async (event, lambda) => {
    const request = readEvent(event, lambda?.awsRequestId);
    const call = newCall(request.id);
    const blocked = whyOriginIsBlocked(config.cors, request);
    if (blocked) call.notes.push({ text: blocked });

    const preflight = isPreflight(request) && preflightReply(config.cors, request);
    if (!preflight) await broker(request, call).catch((error) => (call.outcome = failed(error)));
    if (call.prefetch) await call.prefetch;

    const reply = preflight || replyFor(call);
    addCorsHeaders(reply, config.cors, request);
    audit(call, reply.statusCode);
    return reply;
  });
}
