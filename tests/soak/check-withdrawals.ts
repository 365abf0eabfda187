// A token whose key was withdrawn may be served only inside a window that the docs state.
import { wasDown } from "./check-refusals";
import { type Findings, Tally } from "./findings";
import { type History, startOf, type Visit } from "./history";

const KEYS_FRESH = 10 * 60_000;
const KEYS_USABLE = 6 * 3_600_000;

export const TURNED_AWAY = "turned away";

/** Gives what became of the requests that came with such a token. */
export function checkWithdrawals(history: History, findings: Findings) {
  const outcomes = new Tally();
  /** By instance, the latest round whose keys it has shown that it knows. */
  const knownRounds = new Map<number, number>();
  const learn = ({ instance }: Visit, round: number) =>
    knownRounds.set(instance, Math.max(round, knownRounds.get(instance) ?? 0));

  for (const call of [...history.calls, ...history.paidVisits]) {
    const { added, withdrawn } = call.key;
    const isServed = call.code !== "unauthenticated" && call.code !== "unavailable";
    if (isServed) learn(call, added.round.index);
    if (!withdrawn || withdrawn.round.index > call.round.index) continue;
    if (!isServed) {
      outcomes.add(TURNED_AWAY);
      continue;
    }

    const age = call.sentAt - withdrawn.at;
    const hasReadSince = knownRounds.get(call.instance) >= withdrawn.round.index;
    const window = !hasReadSince && windowOf(call, age, history);
    if (window) outcomes.add(window);
    else findings.fail("withdrawn key", `served after ${age} ms, in round ${call.round.index}`);
  }
  return outcomes;
}

function windowOf(call: Visit, age: number, history: History) {
  if (age < KEYS_FRESH) return "served, keys not read again (10 min)";
  const isExcused = age < KEYS_USABLE && wasDown("issuer", startOf(call), history);
  return isExcused ? "served, issuer down (6 h)" : undefined;
}
