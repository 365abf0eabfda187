// The innermost step, which does what the caller asked for.
import { Deadline, SECOND } from "../base/time";
import type { RequestContext } from "../context";
import { type Step, writesRows } from "./call";

// Enough for a write to stall once, and then be made again.
const TIME_FOR_WRITES = 3 * SECOND;

/** Runs the action, and records what came of it and how far a relayed call got. */
export const send: Step = async (call) => {
  const { task, credential, rule, stores } = call;
  if (!credential) throw new TypeError("The step that gets the credential must come first.");
  const isRelay = call.action === "relay";
  // If a bug ends a relay before it reports, its call must not pass for one that was never sent.
  if (isRelay) call.delivery = "unknown";
  const context = isRelay && writesRows(call) ? leavingTimeForWrites(call) : call;
  const run = { credential, credentials: stores.credentials, rule, context };
  Object.assign(call, await task.run(run));
  call.vendorRequestId = context.vendorRequestId;
};

/** The steps above have yet to store what comes of the relay, or to give its counts back. */
function leavingTimeForWrites(context: RequestContext): RequestContext {
  const { deadline, notes, vendorRequestId } = context;
  return { deadline: new Deadline(deadline.timeLeft() - TIME_FOR_WRITES), notes, vendorRequestId };
}
