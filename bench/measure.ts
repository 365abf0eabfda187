import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { packagePath } from "../stack/paths";
import type { Plan, Sample } from "./probe";
import type { Rig } from "./rig";
import { eventFor, type Subject } from "./subjects";

export type Results = Map<Subject, Sample[]>;

export interface Run {
  rig: Rig;
  node: string;
  rounds: number;
}

/** Each round runs every subject once, starting one further on, so that drift hits all alike. */
export async function measure(
  { rig, node, rounds }: Run,
  subjects: Subject[],
  warmRequests: number,
  nodeFlags: string[] = [],
): Promise<Results> {
  const probe = join(rig.folder, "probe.cjs");
  await esbuild.build({
    entryPoints: [packagePath("bench/probe.ts")],
    outfile: probe,
    format: "cjs",
  });
  const results: Results = new Map(subjects.map((subject) => [subject, []]));
  const eventFile = join(rig.folder, "event.json");

  // Round 0 is not kept: it warms the disk's cache and the stand-ins, and mints the shared tokens.
  for (let round = 0; round <= rounds; round++) {
    const first = round % subjects.length;
    for (const subject of [...subjects.slice(first), ...subjects.slice(0, first)]) {
      writeFileSync(eventFile, JSON.stringify(eventFor(subject, "TOKEN")));
      const plan: Plan = {
        entry: subject.entry,
        eventFile,
        firstToken: rig.token("first"),
        tokensFile: rig.tokensFile,
        warmRequests,
      };
      const options = { env: subject.environment, maxBuffer: 2 ** 26 };
      const { stderr } = await promisify(execFile)(
        node,
        [...nodeFlags, probe, JSON.stringify(plan)],
        options,
      );
      if (round > 0) results.get(subject)?.push(JSON.parse(stderr) as Sample);
    }
  }
  return results;
}
