import { measure, type Results, type Run } from "./measure";
import type { Sample } from "./probe";
import { median, medianRatio, printTable, withSpread } from "./report";
import { CALLERS, type Environment } from "./rig";
import { ownSubjects, peerSubject, routeSubject, type Subject } from "./subjects";

type Column = [heading: string, field: keyof Sample];

const COLD: Column = ["Cold start, ms", "coldMs"];
const FIRST_MEMORY: Column = ["First memory, MB", "firstRssMb"];
const COLUMNS: Column[] = [
  COLD,
  ["New caller, µs", "newCallerUs"],
  ["Repeat caller, µs", "repeatCallerUs"],
  FIRST_MEMORY,
  ["Peak memory, MB", "peakRssMb"],
];

interface Job {
  title: string;
  environment: Environment;
  withQuota: boolean;
  warmRequests: number;
  columns: Column[];
}

export function compareNearby(run: Run): Promise<void> {
  return compareWithPeers(run, {
    title: "A FaceID sign, at no distance",
    environment: run.rig.environment,
    withQuota: false,
    warmRequests: CALLERS,
    columns: COLUMNS,
  });
}

export function compareDeployed(run: Run): Promise<void> {
  return compareWithPeers(run, {
    title: "A FaceID sign under a quota, at a distance",
    environment: run.rig.distantEnvironment,
    withQuota: true,
    warmRequests: 5,
    columns: [COLD, ["Warm, µs", "repeatCallerUs"], FIRST_MEMORY],
  });
}

async function compareWithPeers(run: Run, job: Job): Promise<void> {
  const ours = routeSubject(run.rig, "faceid/sign", job);
  const peers = await Promise.all(
    ["middy", "powertools"].flatMap((peer) =>
      (["cjs", "esm"] as const).map((format) => peerSubject(run.rig, peer, format, job)),
    ),
  );
  const floor = await peerSubject(run.rig, "floor", "cjs", job);
  const results = await measure(run, [ours, ...peers, floor], job.warmRequests);

  const ratios = (subject: Subject): string[] =>
    job.columns.map(([, field]) => {
      const valuesOf = (one: Subject): number[] => results.get(one)?.map((s) => s[field]) ?? [];
      const against = (peer: Subject): number => medianRatio(valuesOf(subject), valuesOf(peer));
      return Math.max(...peers.map(against)).toFixed(2);
    });
  printResults(job.title, job.columns, results, [
    ["ours / best rival", ...ratios(ours), ""],
    ["floor / best rival", ...ratios(floor), ""],
  ]);
}

export async function measureOwn(run: Run): Promise<void> {
  printResults("Our functions", COLUMNS, await measure(run, ownSubjects(run.rig), 200));
}

function printResults(
  title: string,
  columns: Column[],
  results: Results,
  footer: string[][] = [],
): void {
  const rows = [...results].map(([{ name }, samples]) => [
    name,
    ...columns.map(([, field]) => withSpread(samples.map((sample) => sample[field]))),
    median(samples.map((sample) => sample.loadedKb)).toFixed(0),
  ]);
  printTable(
    `${title}: median (quartiles)`,
    ["Handler", ...columns.map(([heading]) => heading), "Code loaded, KB"],
    [...rows, ...footer],
  );
}
