// No idempotency key is billed twice within `keepReplies`, and a replay is the first reply again.
import { type Findings, Tally } from "../findings";
import type { History } from "../history";
import { KEEP_REPLIES_MS } from "./accounts";
import { describe, type Order, type Try } from "./orders";

/** Gives what became of the requests that repeated a key, by what had happened before them. */
export function checkKeys(orders: Order[], history: History, findings: Findings) {
  const outcomes = new Tally();
  for (const order of orders.filter(({ key }) => key)) {
    const bills = order.arrivals.filter(({ isBilled }) => isBilled);
    for (const [place, second] of bills.slice(1).entries()) {
      const first = bills[place];
      if (second.at - first.sentAt >= KEEP_REPLIES_MS) continue;
      const when = `in rounds ${first.round.index} and ${second.round.index}`;
      findings.fail(
        "key billed twice",
        `${describe(order)}, ${when} (${first.mishap ?? "no mishap"})`,
      );
    }

    for (const each of order.tries) {
      const where = `${describe(order)}, in round ${each.round.index}`;
      if (each.outcome === "replayed" && !isFaithful(each, order))
        findings.fail("wrong replay", where);
      if (each.outcome === "key_reused" && order.tries.every(({ isAltered }) => !isAltered)) {
        findings.fail("key refused", where);
      }
      const circumstance = circumstanceOf(each, order, history);
      if (circumstance) outcomes.add(`${circumstance}: ${each.outcome}`);
    }
  }
  return outcomes;
}

function isFaithful(replay: Try, { arrivals, tries }: Order) {
  const { replyId, digest, isAltered, round } = replay;
  const soFar = tries.filter((each) => each.round.index <= round.index);
  const firsts = soFar.filter((each) => each.outcome === "ran" && each.replyId === replyId);
  // An instance may die between keeping a reply and giving it.
  const isSame = firsts.some((first) => first.digest === digest);
  const wasNeverGiven = soFar.some(({ outcome }) => outcome === "killed");
  // What an outage answers in the vendor's place has no id, and is in no book.
  if (!replyId) return isSame || wasNeverGiven;
  const isVendors = arrivals.some((one) => one.replyId === replyId && one.isAltered === isAltered);
  return isVendors && (firsts.length > 0 ? isSame : wasNeverGiven);
}

function circumstanceOf(retry: Try, { arrivals }: Order, { rotations }: History) {
  if (retry.isTwin) return "on two instances at once";
  const last = arrivals[retry.arrivalsBefore - 1];
  if (last?.mishap === "a busy vendor") return "after a busy vendor";
  if (!last?.isBilled) return undefined;
  if (retry.at - last.sentAt >= KEEP_REPLIES_MS) return "after keepReplies";
  if (retry.isAltered !== last.isAltered) return "with another body";
  if (last.mishap) return `after ${last.mishap}`;
  if (retry.round === last.round) return "in the same round";
  const rotation = rotations.findLast(({ at }) => at <= retry.at);
  return rotation?.at > last.at ? "after a rotation" : "in a later round";
}
