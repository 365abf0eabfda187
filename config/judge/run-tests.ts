import type { BrokerConfig } from "../../shared/config";
import type { ConfigTest } from "../compile/test-cases";
import type { Fault } from "../faults";
import { decideFor } from "./simulated-caller";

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
    return test.isAllowed ? undefined : `should be refused, but grant ${number} allows it.`;
  }
  const { code, message } = decision.problem;
  if (code !== "forbidden" && code !== "unauthenticated") {
    return `is malformed, so it tests no grant. ${message}`;
  }
  return test.isAllowed ? `should be allowed, but is refused. ${message}` : undefined;
}
