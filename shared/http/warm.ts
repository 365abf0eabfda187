// The event that `keepWarm` sends on a schedule. It does ahead of time what a request would wait for.
import { inParallel } from "../base/batches";
import { isObject } from "../base/json";
import { MINUTE, SECOND } from "../base/time";
import { newContext, noteDegraded, type WarmUp } from "../context";
import { asProblem } from "../problem";
import type { Handler } from "./describe";
import { causeOf, type Dimensions, metricLogger } from "./log";

/** AWS builds the event of an HTTP request, so only someone who may invoke a function can send this. */
export const WARM_EVENT = { warm: true };
/** Under the 5 minutes for which a secret is fresh, and under a period of the Degraded alarm. */
export const WARM_EVERY_MINUTES = 4;

// A schedule's event may come some seconds late.
const UNTIL_NEXT_EVENT = WARM_EVERY_MINUTES * MINUTE + 30 * SECOND;
const WARM_UPS_AT_ONCE = 16;

/** Answers the warm event with one log line, and never with an error. `handler` gets all others. */
export function warming(warmUps: WarmUp[], dimensions: Dimensions, handler: Handler): Handler {
  // Not Latency, by which the dashboard counts requests.
  const log = metricLogger({ counts: ["Degraded"], times: [] }, dimensions);

  async function warm(requestId: string | undefined): Promise<typeof WARM_EVENT> {
    const context = newContext();
    await inParallel(warmUps, WARM_UPS_AT_ONCE, async (warmUp) => {
      await warmUp(UNTIL_NEXT_EVENT, context).catch((error: unknown) =>
        noteDegraded(context, asProblem(error).cause),
      );
    });
    log({
      requestId: requestId ?? null,
      action: "warm",
      ms: Math.round(context.deadline.elapsedMs()),
      cause: causeOf(undefined, context.notes),
      Degraded: context.notes.length > 0 ? 1 : 0,
    });
    return WARM_EVENT;
  }

  return (event, lambda) =>
    isObject(event) && event.warm === true ? warm(lambda?.awsRequestId) : handler(event, lambda);
}
