import { readFileSync } from "node:fs";
import type { BrokerConfig } from "../config";

export const CONFIG_FILE = "config.json";

/** The config that `token-broker bundle` checked and wrote beside this function's code. */
export function bundledConfig(): BrokerConfig {
  return JSON.parse(readFileSync(`${__dirname}/${CONFIG_FILE}`, "utf8")) as BrokerConfig;
}
