import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { Argument, program } from "commander";
import { node24 } from "../scripts/node24";
import { measureLargeRelays } from "./large-relays";
import { measureManyRules } from "./many-rules";
import { measureParsers } from "./parsers";
import { measureQuiet } from "./quiet";
import { startRig } from "./rig";
import { compareDeployed, compareNearby, measureOwn } from "./speed";
import { measureSteps } from "./steps";

const PARTS = ["deployed", "rivals", "quiet", "steps", "functions", "relays", "parsers", "rules"];

async function bench(parts: string[], { rounds }: { rounds: number }): Promise<void> {
  const node = node24();
  const version = execFileSync(node, ["--version"], { encoding: "utf8" }).trim();
  console.log(`Node ${version}, ${cpus().length} cores of ${cpus()[0]?.model}, ${rounds} rounds`);

  const rig = await startRig();
  try {
    const run = { rig, node, rounds };
    const shorter = { ...run, rounds: Math.ceil(rounds / 3) };
    if (parts.includes("deployed")) await compareDeployed(run);
    if (parts.includes("rivals")) await compareNearby(run);
    if (parts.includes("quiet")) await measureQuiet(run);
    if (parts.includes("steps")) await measureSteps(run);
    if (parts.includes("functions")) await measureOwn(shorter);
    if (parts.includes("relays")) await measureLargeRelays(shorter);
  } finally {
    await rig.close();
  }
  if (parts.includes("parsers")) measureParsers();
  if (parts.includes("rules")) await measureManyRules();
}

void program
  .name("npm run bench --")
  .addArgument(new Argument("[parts...]").choices(PARTS).default(PARTS))
  .option("--rounds <count>", "fresh processes for each handler", Number, 21)
  .action(bench)
  .parseAsync();
