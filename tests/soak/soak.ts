// The whole run: play the plan, judge its history, and measure memory.
import { World } from "../support/world";
import { ACCOUNTS } from "./accounts";
import { checkCoverage } from "./check-coverage";
import { checkLimits } from "./check-limits";
import { checkMemory } from "./check-memory";
import { checkObjects } from "./check-objects";
import { checkRefusals } from "./check-refusals";
import { checkWithdrawals } from "./check-withdrawals";
import { Findings, Tally } from "./findings";
import { planSteps } from "./plan";
import { Random } from "./random";
import type { Size } from "./sizes";
import { Stage } from "./stage";
import { Traffic } from "./traffic";

/** The seed fixes the requests and the faults. How the processes interleave is left to chance. */
export async function soak(size: Size, seed: string) {
  const startedAt = Date.now();
  const deadline = startedAt + size.minutes * 60_000;
  const findings = new Findings();

  const stage = await playPlan(size, new Random(seed), findings, deadline);
  const figures = judge(stage, size, findings);
  const heaps = await checkMemory(size, findings, deadline);
  if (Date.now() >= deadline) findings.fail("time", `not done in ${size.minutes} minutes`);

  const heap = [...heaps].map(
    ([callers, bytes]) => `${callers} callers: ${(bytes / 2 ** 20).toFixed(2)} MiB`,
  );
  const wallTime = `${Math.round((Date.now() - startedAt) / 1000)} s`;
  return {
    figures: { seed, ...figures, "retained heap": heap.join("\n"), "wall time": wallTime },
    failures: findings.list(),
  };
}

async function playPlan(size: Size, random: Random, findings: Findings, deadline: number) {
  const world = await World.start({ accounts: ACCOUNTS });
  try {
    world.advanceToMidnight();
    const stage = new Stage(world, findings, size.instancesPerVendor);
    const traffic = new Traffic(random, size);
    for (const step of planSteps(random, size)) {
      if (Date.now() < deadline) await stage.play(step, traffic.asksFor(step));
    }
    await stage.scanner.scanTable();
    return stage;
  } finally {
    await world.close();
  }
}

function judge(stage: Stage, { atLeast }: Size, findings: Findings) {
  const { history, fleet, driver, ledger, wires } = stage;
  const { calls, rounds, keys, rotations } = history;
  const excused = checkRefusals(history, findings);
  const withdrawals = checkWithdrawals(history, findings);
  const limits = checkLimits(calls, findings);
  const { attempts, inOutage } = checkObjects(calls, findings);

  const [replies, checked, accepted, outages] = Array.from({ length: 4 }, () => new Tally());
  for (const { route, status, code, verdict } of calls) {
    replies.add(`${status} ${code ?? (route.action === "relay" ? "relayed" : "issued")}`);
    if (verdict) checked.add(route.action);
    if (verdict === "accepted") accepted.add(route.name);
  }
  for (const { down } of rounds) for (const service of new Set(down)) outages.add(service);
  const callers = new Set(calls.map(({ sub }) => sub)).size;

  const reached = {
    requests: calls.length >= atLeast.requests,
    callers: callers >= atLeast.callers,
    instances: fleet.slots.length >= atLeast.instances,
    "refused credentials": excused.size > 0,
    "kills in mid-call": fleet.killedMidCall > 0,
  };
  for (const [what, isReached] of Object.entries(reached)) {
    if (!isReached) findings.fail("coverage", `too few ${what}`);
  }

  const kills = rounds.flatMap(({ killed }) => killed).length;
  const withdrawn = keys.filter((key) => key.withdrawn).length;
  const figures = {
    requests: calls.length,
    callers,
    instances: `${fleet.slots.length} and refresh at a time, ${fleet.started} in all`,
    "simulated time": `${Math.round((calls.at(-1).sentAt - calls[0].sentAt) / 3_600_000)} h`,
    kills: `${kills}, of which ${fleet.killedMidCall} in mid-call`,
    "secret rotations": `${rotations.length} of each of ${Object.keys(ACCOUNTS).length} accounts`,
    "issuer keys": `${keys.length}, of which ${withdrawn} withdrawn`,
    "vendor tokens": history.tokens.size,
    "rounds with an outage": outages,
    refreshes: driver.refreshes,
    replies,
    "credentials checked": checked,
    "accepted by the vendor": accepted,
    "refused inside a window": excused,
    "withdrawn keys' tokens": withdrawals,
    "limits reached": limits,
    "objects asked for": attempts,
    "asked with DynamoDB down": inOutage,
    "own objects at a vendor": ledger.rightful,
    "files that arrived whole": wires.files,
  };
  checkCoverage(figures, findings);
  return figures;
}
