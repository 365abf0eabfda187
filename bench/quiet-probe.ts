// Measures one request to an instance that has been frozen for minutes. The minutes are simulated:
// the process blocks until its parent has closed every connection, and its clock then jumps.
import { readSync, writeSync } from "node:fs";
import { sleep } from "../shared/base/time";
import { CONTEXT, load, microseconds, reportAndExit, timeRequest } from "./timing";

export interface QuietPlan {
  entry: string;
  request: string;
  /** The events that the instance has had before, as JSON, each with the silence that followed it. */
  earlier: { event: string; silenceMs: number }[];
}

const PARENT = 3;
const plan = JSON.parse(process.argv[2] ?? "") as QuietPlan;

let skippedMs = 0;
const realNow = Date.now;
// Powertools' cache uses both `new Date()` and `Date.now()`.
globalThis.Date = new Proxy(Date, {
  construct: (Real, parts: [number?]) =>
    parts.length > 0 ? new Real(...(parts as [number])) : new Real(Real.now()),
});
Date.now = (): number => realNow() + skippedMs;

async function freeze(silenceMs: number): Promise<void> {
  writeSync(PARENT, ".");
  readSync(PARENT, Buffer.alloc(1));
  skippedMs += silenceMs;
  // Lambda's runtime reads the next event from a socket, and so hears of the closed ones first.
  await sleep(1);
}

async function measure(): Promise<{ ms: number }> {
  const start = microseconds();
  const handler = await load(plan.entry);
  const loadUs = plan.earlier.length === 0 ? microseconds() - start : 0;
  for (const { event, silenceMs } of plan.earlier) {
    await handler(JSON.parse(event), { ...CONTEXT });
    await freeze(silenceMs);
  }
  return { ms: (loadUs + (await timeRequest(handler, plan.request))) / 1000 };
}

void measure().then(reportAndExit);
