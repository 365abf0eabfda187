// Runs handlers in fresh processes, round after round, and compares what they report.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { packagePath } from "../stack/paths";
import type { Plan, Sample } from "./probe";
import type { CallName, Rig } from "./rig";
import { eventFor, type Subject } from "./subjects";

/** The `sub` of each process's first request, and of its repeat caller. */
export const FIRST_CALLER = "first";

/** With the calls that the whole process made. */
export type Results = Map<Subject, (Sample & { calls: CallName[] })[]>;

export interface Run {
  rig: Rig;
  node: string;
  rounds: number;
}

/** Gives the path of a probe that plain Node can run. */
export async function buildProbe(rig: Rig, name: string): Promise<string> {
  const outfile = join(rig.folder, `${name}.cjs`);
  const entryPoints = [packagePath("bench", `${name}.ts`)];
  await esbuild.build({ entryPoints, outfile, bundle: true, platform: "node", format: "cjs" });
  return outfile;
}

/** Each round samples every item once, starting one further on, so that drift hits all alike. */
export async function inRounds<Item, Result>(
  rounds: number,
  items: Item[],
  sample: (item: Item) => Promise<Result>,
): Promise<Map<Item, Result[]>> {
  const results = new Map(items.map((item): [Item, Result[]] => [item, []]));
  // Round 0 is not kept: it warms the disk's cache and the stand-ins, and fills the table.
  for (let round = 0; round <= rounds; round++) {
    const first = round % items.length;
    for (const item of [...items.slice(first), ...items.slice(0, first)]) {
      const result = await sample(item);
      if (round > 0) results.get(item)?.push(result);
    }
  }
  return results;
}

/** Each subject gets `warmRequests` from new callers and as many from one, or all from one kind. */
export async function measure(
  { rig, node, rounds }: Run,
  subjects: Subject[],
  warmRequests: number,
  nodeFlags: string[] = [],
): Promise<Results> {
  const probe = await buildProbe(rig, "probe");
  const eventFile = join(rig.folder, "event.json");
  return inRounds(rounds, subjects, async (subject) => {
    writeFileSync(eventFile, JSON.stringify(eventFor(subject, "TOKEN")));
    const plan: Plan = {
      entry: subject.entry,
      eventFile,
      firstToken: rig.token(FIRST_CALLER),
      tokensFile: rig.tokensFile,
      newCallers: warmRequests * { new: 2, both: 1, repeat: 0 }[subject.callers ?? "both"],
      repeats: warmRequests * { new: 0, both: 1, repeat: 2 }[subject.callers ?? "both"],
    };
    const args = [...nodeFlags, probe, JSON.stringify(plan)];
    const options = { env: subject.environment, maxBuffer: 2 ** 26 };
    const { stderr } = await promisify(execFile)(node, args, options);
    return { ...(JSON.parse(stderr) as Sample), calls: rig.takeCalls() };
  });
}
