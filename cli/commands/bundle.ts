import { FUNCTIONS, writeBundles } from "../../stack/bundles";
import { loadConfig } from "../../config/load";
import { say } from "../../config/failure";

export function bundle(configFile: string, out: string): void {
  writeBundles(loadConfig(configFile), out);
  say(`Wrote ${FUNCTIONS.join(", ")} to ${out}.`);
}
