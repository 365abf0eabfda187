import { readFileSync } from "node:fs";
import type { BrokerConfig } from "../config";
import { forStage } from "../stages";
import { deploymentFromEnvironment, stageOf } from "./deployment";

export const CONFIG_FILE = "config.json";

/** The config that `token-broker bundle` checked and wrote beside this code, for its stage. */
export function bundledConfig(): BrokerConfig {
  const config = JSON.parse(readFileSync(`${__dirname}/${CONFIG_FILE}`, "utf8")) as BrokerConfig;
  return forStage(config, stageOf(deploymentFromEnvironment()));
}
