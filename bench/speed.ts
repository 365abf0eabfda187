import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { packagePath } from "../stack/paths";
import type { Plan, Sample } from "./probe";
import { median, printTable, withSpread } from "./report";
import { CALLERS, type Rig } from "./rig";
import { eventFor, peerSubject, type Subject } from "./subjects";

const COLUMNS: [heading: string, field: keyof Sample][] = [
  ["Cold start, ms", "coldMs"],
  ["New caller, µs", "newCallerUs"],
  ["Repeat caller, µs", "repeatCallerUs"],
  ["First memory, MB", "firstRssMb"],
  ["Peak memory, MB", "peakRssMb"],
];

type Results = Map<Subject, Sample[]>;

export interface Run {
  rig: Rig;
  node: string;
  rounds: number;
}

export async function compareWithPeers(run: Run, ours: Subject): Promise<void> {
  const peers = await Promise.all(
    ["middy", "powertools"].flatMap((peer) =>
      (["cjs", "esm"] as const).map((format) => peerSubject(run.rig, peer, format)),
    ),
  );
  const floor = await peerSubject(run.rig, "floor", "cjs");
  const results = await measure(run, [ours, ...peers, floor], CALLERS);

  const ratios = (subject: Subject): string[] =>
    COLUMNS.map(([, field]) => {
      const medianOf = (one: Subject): number =>
        median(results.get(one)?.map((s) => s[field]) ?? []);
      return (medianOf(subject) / Math.min(...peers.map(medianOf))).toFixed(2);
    });
  printResults("A FaceID sign: median (quartiles)", results, [
    ["ours / best rival", ...ratios(ours), ""],
    ["floor / best rival", ...ratios(floor), ""],
  ]);
}

export async function measureOwn(run: Run, subjects: Subject[]): Promise<void> {
  printResults("Our functions: median (quartiles)", await measure(run, subjects, 200));
}

/** Each round runs every subject once, starting one further on, so that drift hits all alike. */
async function measure(
  { rig, node, rounds }: Run,
  subjects: Subject[],
  warmRequests: number,
): Promise<Results> {
  const probe = join(rig.folder, "probe.cjs");
  await esbuild.build({
    entryPoints: [packagePath("bench/probe.ts")],
    outfile: probe,
    format: "cjs",
  });
  const results: Results = new Map(subjects.map((subject) => [subject, []]));

  // Round 0 is not kept: it warms the disk's cache and the stand-ins, and mints the shared tokens.
  for (let round = 0; round <= rounds; round++) {
    const first = round % subjects.length;
    for (const subject of [...subjects.slice(first), ...subjects.slice(0, first)]) {
      const plan: Plan = {
        entry: subject.entry,
        event: JSON.stringify(eventFor(subject, "TOKEN")),
        firstToken: rig.token("first"),
        tokensFile: rig.tokensFile,
        warmRequests,
      };
      const options = { env: rig.environment, maxBuffer: 2 ** 26 };
      const { stderr } = await promisify(execFile)(node, [probe, JSON.stringify(plan)], options);
      if (round > 0) results.get(subject)?.push(JSON.parse(stderr) as Sample);
    }
  }
  return results;
}

function printResults(title: string, results: Results, footer: string[][] = []): void {
  const rows = [...results].map(([{ name }, samples]) => [
    name,
    ...COLUMNS.map(([, field]) => withSpread(samples.map((sample) => sample[field]))),
    median(samples.map((sample) => sample.loadedKb)).toFixed(0),
  ]);
  printTable(
    title,
    ["", ...COLUMNS.map(([heading]) => heading), "Code loaded, KB"],
    [...rows, ...footer],
  );
}
