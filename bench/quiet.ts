// What one user waits on a deployment that has been silent for 3 minutes.
import { spawn } from "node:child_process";
import type { Duplex, Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { MINUTE } from "../shared/base/time";
import { WARM_EVENT, WARM_EVERY_MINUTES } from "../shared/http/warm";
import { buildProbe, inRounds, type Run } from "./measure";
import type { QuietPlan } from "./quiet-probe";
import { medianRatio, printTable, withSpread } from "./report";
import type { CallName } from "./rig";
import { eventFor, peerSubject, routeSubject, type Subject } from "./subjects";

type Earlier = [event: "user" | "ping", minutesOfSilence: number];

const LATER_PINGS: Earlier[] = [
  ["ping", WARM_EVERY_MINUTES],
  ["ping", WARM_EVERY_MINUTES],
  ["ping", 3],
];

/** What the instance has had since minute 0. The measured request comes at minute 15. */
const HISTORIES: Record<string, Earlier[]> = {
  "No pings, new instance": [],
  "No pings, old instance": [["user", 15]],
  "Pinged, first user": [["ping", WARM_EVERY_MINUTES], ...LATER_PINGS],
  "Pinged, later user": [["user", WARM_EVERY_MINUTES], ...LATER_PINGS],
};

interface Cell {
  subject: Subject;
  history: string;
}

export async function measureQuiet(run: Run): Promise<void> {
  const { rig, rounds } = run;
  const setting = { withQuota: true, environment: rig.distantEnvironment };
  const ours = routeSubject(rig, "faceid/sign", setting);
  const peers = await Promise.all(
    ["middy", "powertools"].map((peer) => peerSubject(rig, peer, "cjs", setting)),
  );
  const readingPeers = peers.map((peer) => ({
    ...peer,
    name: `${peer.name}, pings that read`,
    environment: { ...peer.environment, PING_READS: "true" },
  }));
  const histories = Object.keys(HISTORIES);
  const grid = [ours, ...peers, ...readingPeers].map((subject) =>
    histories.map((history): Cell => ({ subject, history })),
  );
  // Without pings, those are the same handlers.
  const cells = grid
    .flat()
    .filter(
      ({ subject, history }) => history.startsWith("Pinged") || !subject.environment.PING_READS,
    );

  const probe = await buildProbe(rig, "quiet-probe");
  const results = await inRounds(rounds, cells, (cell) => sample(run, probe, cell));
  const timesOf = (cell?: Cell): number[] => (cell && results.get(cell)?.map(({ ms }) => ms)) ?? [];
  const describe = (cell: Cell): string => {
    const calls = results.get(cell)?.flatMap((one) => one.calls);
    const waits = (["keys", "secret"] as const).filter((name) => calls?.includes(name));
    return calls ? [withSpread(timesOf(cell)), ...waits].join(", ") : "";
  };
  const [ownCells = []] = grid;
  const ratios = ownCells.map((cell) => medianRatio(timesOf(cell), timesOf(ownCells[0])));
  printTable(
    "A FaceID sign under a quota, after 3 minutes of silence: ms (quartiles), and what it waited for",
    ["Handler", ...histories],
    [
      ...grid.map((row) => [row[0]?.subject.name ?? "", ...row.map(describe)]),
      ["ours / our cold start", ...ratios.map((ratio) => ratio.toFixed(2))],
    ],
  );
}

/** The measured request's time, and the calls that were made after the last silence. */
async function sample(
  { rig, node }: Run,
  probe: string,
  { subject, history }: Cell,
): Promise<{ ms: number; calls: CallName[] }> {
  const requestBy = (sub: string): string => JSON.stringify(eventFor(subject, rig.token(sub)));
  const earlier = (HISTORIES[history] ?? []).map(([event, minutes]) => ({
    event: event === "user" ? requestBy("earlier") : JSON.stringify(WARM_EVENT),
    silenceMs: minutes * MINUTE,
  }));
  const plan: QuietPlan = { entry: subject.entry, request: requestBy("measured"), earlier };

  const child = spawn(node, [probe, JSON.stringify(plan)], {
    env: subject.environment,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  const frozen = child.stdio[3] as Duplex;
  const thaw = (): void => {
    rig.takeCalls();
    frozen.write(".");
  };
  frozen.on("data", () => void rig.closeConnections().then(thaw));
  const report = await text(child.stderr as Readable);
  if (!report.startsWith("{")) throw new Error(report);
  return { ...(JSON.parse(report) as { ms: number }), calls: rig.takeCalls() };
}
