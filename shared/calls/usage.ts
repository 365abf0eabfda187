// What a call's counts come to, for the headers of its reply and for its audit line.
import { hasServerQuota } from "../config";
import { remainingIn } from "../stores/counts";
import { secondsLeftIn } from "../stores/meters";
import type { CallRecord } from "./call";

/**
 * Describes the quota's window with the fewest requests left, and the longest one in a tie. It has
 * only what counting has shown, so it costs no call. A budget is never shown.
 */
export function rateLimitHeaders(call: CallRecord): Record<string, string> | undefined {
  const { counted, refusedBy, outcome } = call;
  if (counted.length === 0 && !refusedBy) return undefined;
  // One moment for both a relayed reply and the copy of it that is kept for a retry.
  const now = outcome?.kind === "relayed" ? outcome.readAt : Date.now();
  const refused = refusedBy ? [{ ...refusedBy, used: Infinity }] : [];
  // They stand with the shortest window first.
  const quotas = [...counted, ...refused].filter(({ kind }) => kind === "quota");
  const fewest = Math.min(...quotas.map(remainingIn));
  const tightest = quotas.findLast((count) => remainingIn(count) === fewest);
  return (
    tightest && {
      "ratelimit-limit": String(tightest.limit.count),
      "ratelimit-remaining": String(fewest),
      "ratelimit-reset": String(secondsLeftIn(tightest, now)),
    }
  );
}

/** What the call has finally taken from its account's budget, by the longest window of that. */
export function costOf({ counted, account }: CallRecord): number {
  const count = counted.at(-1);
  return count && count.limit === account?.budget.at(-1) && !count.isRefunded ? count.cost : 0;
}

/** Whether the limit that refused the call stops other users too. */
export function stopsEveryone({ refusedBy, grant }: CallRecord): boolean {
  return !!refusedBy && (refusedBy.kind === "budget" || (!!grant && hasServerQuota(grant)));
}
