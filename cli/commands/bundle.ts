import { say, warn } from "../../config/failure";
import { loadTestedConfig } from "../../config/load";
import { variableWarnings } from "../../config/judge/warnings";
import { writeBundles } from "../../stack/bundles";
import { usesPlugin } from "../project/serverless-file";
import { whyRolesMustFollow } from "./check";

export async function bundle(configFile: string, out: string): Promise<void> {
  const { config, source } = await loadTestedConfig(configFile);
  say(`Wrote ${writeBundles(config, out).join(", ")} to ${out}.`);
  variableWarnings(source).forEach(warn);
  const roles = whyRolesMustFollow(config);
  if (roles && usesPlugin(configFile) === false)
    warn(`${roles} Your serverless.yml does not use it.`);
}
