// The innermost step, which does what the caller asked for.
import type { Step } from "./call";

/** Runs the action, and records what came of it and how far a relayed call got. */
export const send: Step = async (call) => {
  const { task, credential, rule, stores } = call;
  if (!credential) throw new TypeError("The step that gets the credential must come first.");
  // If a bug ends a relay before it reports, its call must not pass for one that was never sent.
  if (call.action === "relay") call.delivery = "unknown";
  const run = { credential, credentials: stores.credentials, rule, context: call };
  Object.assign(call, await task.run(run));
};
