// Measures one handler in a fresh process: its first request, and then a run of warm ones.
import { readFileSync, statSync } from "node:fs";
import { type Handler, load, microseconds, reportAndExit, timeRequest } from "./timing";

export interface Plan {
  entry: string;
  /** A file with an event as JSON. TOKEN stands for the caller's token, and FRESH_KEY for a new key. */
  eventFile: string;
  firstToken: string;
  /** A file with a token on each line. */
  tokensFile: string;
  newCallers: number;
  repeats: number;
}

export interface Sample {
  coldMs: number;
  newCallerUs: number;
  repeatCallerUs: number;
  firstRssMb: number;
  peakRssMb: number;
  loadedKb: number;
}

const plan = JSON.parse(process.argv[2] ?? "") as Plan;
const eventText = readFileSync(plan.eventFile, "utf8");

// In one pass, as each copy of a large event counts in the memory.
const eventWith = (token: string): string =>
  eventText.replace(/"Bearer TOKEN"|FRESH_KEY/g, (blank) =>
    blank === "FRESH_KEY" ? String(process.hrtime.bigint()) : `"Bearer ${token}"`,
  );

async function medianOver(handler: Handler, tokens: string[]): Promise<number> {
  const times: number[] = [];
  for (const token of tokens) {
    times.push(await timeRequest(handler, eventWith(token)));
    await new Promise(setImmediate);
  }
  return times.sort((a, b) => a - b)[times.length >> 1] ?? 0;
}

async function measure(): Promise<Sample> {
  const start = microseconds();
  const handler = await load(plan.entry);
  await timeRequest(handler, eventWith(plan.firstToken));
  const coldMs = (microseconds() - start) / 1000;
  const firstRssMb = process.memoryUsage.rss() / 2 ** 20;

  const tokens = readFileSync(plan.tokensFile, "utf8").split("\n").slice(0, plan.newCallers);
  const newCallerUs = await medianOver(handler, tokens);
  const repeats = Array<string>(plan.repeats).fill(plan.firstToken);
  const repeatCallerUs = await medianOver(handler, repeats);
  const peakRssMb = process.resourceUsage().maxRSS / 1024;
  const loadedKb = statSync(plan.entry).size / 1000;
  return { coldMs, newCallerUs, repeatCallerUs, firstRssMb, peakRssMb, loadedKb };
}

void measure().then(reportAndExit);
