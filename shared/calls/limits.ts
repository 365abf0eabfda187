// The steps that hold a call to its grant's quota and its account's budget, and refund a free one.
import { SECOND } from "../base/time";
import { userOf } from "../callers/callers";
import { isRefundable } from "../config";
import { noteDegraded } from "../context";
import { asProblem, Problem } from "../problem";
import { type Meter, metersFor } from "../stores/counts";
import { type AllowedCall, costNothing, type Step } from "./call";

/** Refuses, with no network call, a request that this instance knows to be over a limit. */
export const refuseIfKnownFull: Step = (call, next) => {
  const full = metersNow(call).filter((meter) => call.stores.counts.isKnownFull(meter));
  // The longest window, since trying again before its end is of no use.
  const longest = full.findLast(({ kind }) => kind === full[0]?.kind);
  if (longest) throw exceeded(longest);
  return next();
};

/** Counts the call against each limit in turn. Once one refuses it, the later ones are not counted. */
export const countLimits: Step = async (call, next) => {
  for (const meter of metersNow(call)) {
    if (!(await call.stores.counts.spend(meter, call))) throw exceeded(meter);
    call.counted.push(meter);
  }
  await next();
};

/** Gives back what the steps inside it counted, if the call is sure to have cost nothing. */
export const refundIfFree: Step = async (call, next) => {
  await next();
  if (!costNothing(call)) return;
  const meters = call.counted.filter(({ limit }) => isRefundable(limit));
  const refund = (meter: Meter): Promise<void> =>
    call.stores.counts.refund(meter, call).catch((error: unknown) => {
      noteDegraded(call, `${asProblem(error).cause} The ${meter.kind} may not have been refunded.`);
    });
  await Promise.all(meters.map(refund));
};

// Each step asks afresh, since waiting for the credential may cross into the next window.
function metersNow({ stores, grant, caller }: AllowedCall): Meter[] {
  return metersFor(stores.account, grant, userOf(caller));
}

function exceeded({ kind, limit, endsAt }: Meter): Problem {
  const retryAfter = Math.max(1, Math.ceil((endsAt - Date.now()) / SECOND));
  const spent = `${kind} of ${limit.count}/${limit.per} is spent.`;
  if (kind === "quota") return new Problem("quota_exceeded", `Your ${spent}`, { retryAfter });
  return new Problem("budget_exceeded", "The budget that all callers share is spent.", {
    retryAfter,
    cause: `The account's ${spent} Look for abuse, or raise budget in broker.yml.`,
  });
}
