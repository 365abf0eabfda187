// The step that answers a request whose idempotency key has been used, so that no call runs twice.
import type { Permission } from "../../access/grants";
import { isRecent, SECOND } from "../../base/time";
import { Problem, type Ran } from "../../problem";
import type { AccountStores } from "../../stores/account-stores";
import type { FirstUse, KeyedRequest } from "../../stores/kept-replies";
import type { CallRecord, Step } from "../call";
import { describeKeyedRequest, keyedRequestOf } from "./keyed-request";

// Lambda ends a function before this.
const LONGEST_CALL = 30 * SECOND;
const MAX_RETRY_SECONDS = 10;

/** Gives the reply that was kept, or says why there is none. Only a free key goes further. */
export const replayKeptReply: Step = async (call, next) => {
  const keyed = keyedRequestOf(call);
  const first = await call.stores.replies.read(keyed, call);
  return first ? answerRetry(call, keyed, first, call.stores) : next();
};

/**
 * For grants under which a request lacks only a result or an owned id, which its first try may have
 * had. It gives false if the key is free. No step follows this, so it can never send the call.
 */
export async function answerIfRetry(
  call: CallRecord,
  asRetry: readonly Permission[],
  stores: AccountStores,
): Promise<boolean> {
  for (const permission of asRetry) {
    const keyed = describeKeyedRequest(call.request, permission.caller);
    const first = await stores.replies.read(keyed, call);
    if (!first) continue;
    await answerRetry(Object.assign(call, permission), keyed, first, stores);
    return true;
  }
  return false;
}

async function answerRetry(
  call: CallRecord,
  keyed: KeyedRequest,
  { fingerprint, claimedAt, ran, sealedReply }: FirstUse,
  { replies, credentials }: AccountStores,
): Promise<void> {
  if (fingerprint !== keyed.fingerprint) {
    const detail = "This idempotency key was used for another request. Give each its own key.";
    throw new Problem("key_reused", detail);
  }
  if (!ran && isRecent(claimedAt, LONGEST_CALL)) throw inProgress(Date.now() - claimedAt);
  if (!ran) throw replyLost("maybe", "Its instance died, or could not write to the table.");
  if (!sealedReply) throw replyLost(ran, "It ended in an error, or its reply was too large.");

  const secret = await credentials.secret(call);
  let reply = replies.unseal(keyed, sealedReply, secret);
  // Another instance may have taken up a rotation before this one.
  const newer = !reply && (await credentials.newerSecret(secret, call));
  if (newer) reply = replies.unseal(keyed, sealedReply, newer);
  if (!reply) throw replyLost(ran, "The account's secret has changed since, or the row has.");
  call.outcome = { kind: "replayed", ...reply };
}

/** The 409 for a key whose first call has been running for that many milliseconds. */
export function inProgress(runningMs: number): Problem {
  // A longer wait for a call that is slow, so that a few tries can outlast it.
  const seconds = Math.ceil(1 + (2 * Math.max(0, runningMs)) / SECOND);
  const detail = "A call with this idempotency key is still running. Send it again shortly.";
  return new Problem("in_progress", detail, {
    ran: "maybe",
    retryAfter: Math.min(seconds, MAX_RETRY_SECONDS),
  });
}

function replyLost(ran: Ran, why: string): Problem {
  const what = `The first call with this idempotency key ${ran === "yes" ? "has" : "may have"} run`;
  const detail = `${what}, but there is no reply to give. A new key would run it again.`;
  return new Problem("reply_lost", detail, { ran, cause: `${what}, and left no reply. ${why}` });
}
