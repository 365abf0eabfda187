import type { Decision } from "../../shared/access/decide";
import { readJson } from "../../shared/base/json-tree";
import type { Account, BrokerConfig } from "../../shared/config";
import type { ConfigTest, SampleReply } from "../compile/test-cases";
import type { Fault } from "../faults";
import { decideFor, findingsFor } from "./simulated-caller";

/** The tests that fail. */
export async function runTests(config: BrokerConfig, tests: ConfigTest[]): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const test of tests) {
    const message = await whyItFails(config, test);
    if (message) faults.push({ path: test.path, message });
  }
  return faults;
}

async function whyItFails(config: BrokerConfig, test: ConfigTest): Promise<string | undefined> {
  const decision = await decideFor(config, test.caller, test.input);
  if ("permission" in decision) {
    const number = decision.mismatches.length + 1;
    if (!test.isAllowed) return `should be refused, but grant ${number} allows it.`;
    return test.sample && whyRecordsDiffer(decision, test.caller.account, test.sample);
  }
  const { code, message } = decision.problem;
  if (code !== "forbidden" && code !== "unauthenticated") {
    return `is malformed, so it tests no grant. ${message}`;
  }
  return test.isAllowed ? `should be allowed, but is refused. ${message}` : undefined;
}

function whyRecordsDiffer(
  decision: Decision,
  account: Account,
  { reply, records }: SampleReply,
): string | undefined {
  // Such a reply records nothing, so `records: []` would pass for the wrong reason.
  if (/^\s*[{[]/.test(reply) && readJson(reply) === "not JSON") {
    return "has a reply that begins as JSON but is not. Check its quotes, commas and brackets.";
  }
  const findings = findingsFor(decision, account, reply);
  const recorded = findings.flatMap((one) => ("fields" in one ? one.name : []));
  const listOf = (names: string[]): string => `[${[...new Set(names)].sort().join(", ")}]`;
  if (listOf(recorded) === listOf(records)) return undefined;
  const reasons = findings.flatMap((one) =>
    "whyNot" in one ? ` It does not record ${one.name}, as ${one.whyNot}.` : [],
  );
  return `should record ${listOf(records)}, but records ${listOf(recorded)}.${reasons.join("")}`;
}
