import { vendorOf } from "../../config/accounts";
import { Failure, say } from "../../config/failure";
import { loadTestedConfig } from "../../config/load";
import { variableWarnings, warningsFor } from "../../config/judge/warnings";
import { resultNotes } from "../../config/judge/result-warnings";
import { loopNotes } from "../../config/judge/paid-calls";
import type { BrokerConfig } from "../../shared/config";
import {
  describeAccount,
  describeCallers,
  describeResults,
  describeStage,
} from "../../config/judge/summary";
import { usesPlugin } from "../project/serverless-file";

export interface CheckOptions {
  config: string;
  strict?: boolean;
}

export async function check(options: CheckOptions): Promise<void> {
  const { name, source, config, tests } = await loadTestedConfig(options.config);
  say(`${name} is valid.`, "", ...describeCallers(config), ...describeResults(config));
  for (const account of config.accounts) say("", describeAccount(account).join("\n"));
  for (const stage of config.stages ?? []) say("", ...describeStage(stage, config));
  if (tests.length > 0) say("", `Tests: ${tests.length} passed.`);
  for (const note of [...resultNotes(config), ...loopNotes(config)]) say("", `Note: ${note}`);

  const warnings = [...variableWarnings(source), ...warningsFor(config)];
  const roles = whyRolesMustFollow(config);
  const hasPlugin = roles && usesPlugin(name);
  if (roles && hasPlugin === undefined) say("", `Note: ${roles}`);
  if (roles && hasPlugin === false) warnings.push(`${roles} Your serverless.yml does not use it.`);

  if (warnings.length === 0) return;
  say("", warnings.map((warning) => `Warning: ${warning}`).join("\n"));
  if (options.strict) throw new Failure("\nWith --strict, a warning is a failure.");
}

/** What a serverless.yml with roles of its own, as `init` once wrote, cannot serve. */
export function whyRolesMustFollow({ accounts, results }: BrokerConfig): string | undefined {
  if (results) return "results need the roles of the plugin token-broker/serverless.";
  if (accounts.some(({ keepRepliesSeconds }) => keepRepliesSeconds)) {
    return "keepReplies needs the roles of the plugin token-broker/serverless.";
  }
  const names = accounts
    .filter(({ name, objects }) => objects.length > 0 || vendorOf(name).isGeneric)
    .map(({ name }) => name);
  if (names.length === 0) return undefined;
  return `objects and api accounts (${names.join(", ")}) need the roles of the plugin token-broker/serverless.`;
}
