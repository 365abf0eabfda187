// Puts an account's steps in an order in which each id and each result is given before it is needed.
import { kindsIn, kindsLearntBy } from "../../config/rule-terms";
import type { Account } from "../../shared/config";
import { resultsReadBy, resultsRecordedBy } from "../../shared/result-names";
import type { Example } from "./examples";

/** With those steps of other accounts that record a result which this one needs. */
export function flowOf(account: Account, all: Example[]): Example[] {
  const steps = new Set(all.filter((step) => step.account === account));
  for (const step of steps) {
    for (const need of needsOf(step)) {
      const giver = [...steps, ...all].find((one) => giftsOf(one).includes(need));
      if (giver) steps.add(giver);
    }
  }

  const waiting = [...steps];
  const ordered: Example[] = [];
  while (waiting.length > 0) {
    const given = ordered.flatMap(giftsOf);
    const ready = waiting.findIndex((step) => needsOf(step).every((one) => given.includes(one)));
    // Steps that wait for each other keep the config's order.
    ordered.push(...waiting.splice(Math.max(ready, 0), 1));
  }
  return ordered;
}

export function kindsGivenBy({ rule }: Example): string[] {
  return rule ? kindsLearntBy([rule]) : [];
}

export function resultsGivenBy({ rule }: Example): string[] {
  return rule ? resultsRecordedBy({ requests: [rule] }) : [];
}

// A kind belongs to its account, and a result to the whole config.

function giftsOf(step: Example): string[] {
  const kinds = kindsGivenBy(step).map((kind) => `${step.account.name} ${kind}`);
  return [...kinds, ...resultsGivenBy(step)];
}

function needsOf({ account, grant, rule }: Example): string[] {
  const requests = rule ? [rule] : [];
  const kinds = kindsIn(requests).map((kind) => `${account.name} ${kind}`);
  return [...kinds, ...resultsReadBy({ ...grant, requests })];
}
