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
  let context: RequestContext = call;
  if (call.action === "relay") {
    // If a bug ends a relay before it reports, its call must not pass for one that was never sent.
    call.delivery = "unknown";
    // The steps above have yet to store what comes of it, or to give its counts back.
    const timeLeft = call.deadline.timeLeft() - (writesRows(call) ? TIME_FOR_WRITES : 0);
    context = {
      deadline: new Deadline(timeLeft),
      notes: call.notes,
      vendorRequestId: call.vendorRequestId,
    };
  }
  Object.assign(
    call,
    await task.run({ credential, credentials: stores.credentials, rule, context }),
  );
  call.vendorRequestId = context.vendorRequestId;
};
