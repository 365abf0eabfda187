// Finds a step again after the config has changed, though steps have no names of their own.
import type { Account } from "../../shared/config";
import type { Example } from "./examples";

/** Ways to know a step, from the surest to the loosest. */
export type StepMarks = string[];

/** `listedUnder` is the account whose flow has the step, which may be another account's call. */
export function marksOf(example: Example, listedUnder: Account): StepMarks {
  const { account, grant, rule, title, action, misuse, receipt } = example;
  const where = [listedUnder.name, account.name, misuse];
  const position = [account.grants.indexOf(grant), rule && grant.requests.indexOf(rule)];
  return [
    [where, title, action, grant.id],
    // The grant's rules were edited.
    [where, title, action, grant.issuer, grant.actsFor, grant.claims],
    // Its callers were, or its actions.
    [where, title, action],
    [where, title],
    // The rule's path was.
    [where, position, rule?.method, receipt],
    // The account was renamed.
    [account.vendor, misuse, title, action],
  ].map((mark) => JSON.stringify(mark));
}

/** For each of today's steps, the earlier one that it is. No earlier step is given twice. */
export function earlierSteps<Step extends { marks: StepMarks }>(
  today: StepMarks[],
  earlier: Step[],
): (Step | undefined)[] {
  const found = today.map((): Step | undefined => undefined);
  const left = new Set(earlier);
  for (const level of today[0]?.keys() ?? []) {
    for (const [index, marks] of today.entries()) {
      const step = found[index] ?? [...left].find((one) => one.marks[level] === marks[level]);
      found[index] = step;
      if (step) left.delete(step);
    }
  }
  return found;
}
