// Measures one handler in a fresh process. It loads nothing that a handler might need, so that each
// pays for its own modules, and it reports on stderr, as stdout is the handler's log.
import { readFileSync, statSync } from "node:fs";

export interface Plan {
  entry: string;
  /** A file with an event as JSON, with TOKEN where the caller's token goes. */
  eventFile: string;
  firstToken: string;
  /** A file with a token on each line. */
  tokensFile: string;
  warmRequests: number;
}

export interface Sample {
  coldMs: number;
  newCallerUs: number;
  repeatCallerUs: number;
  firstRssMb: number;
  peakRssMb: number;
  loadedKb: number;
}

type Handler = (event: unknown, context: object) => Promise<{ statusCode: number; body: string }>;

const plan = JSON.parse(process.argv[2] ?? "") as Plan;
const eventText = readFileSync(plan.eventFile, "utf8");
const microseconds = (): number => Number(process.hrtime.bigint()) / 1000;

async function timeRequest(handler: Handler, token: string): Promise<number> {
  // Parsed anew, as in Lambda, so that no string arrives with its hash already computed.
  const event: unknown = JSON.parse(eventText.replace("TOKEN", token));
  const start = microseconds();
  const reply = await handler(event, { awsRequestId: "request" });
  const elapsed = microseconds() - start;
  // Lambda's runtime makes this copy too, and a large one counts in the memory.
  const text = JSON.stringify(reply);
  if (reply.statusCode !== 200) throw new Error(`${plan.entry} answered ${text}`);
  return elapsed;
}

async function medianOver(handler: Handler, tokens: string[]): Promise<number> {
  const times: number[] = [];
  for (const token of tokens) {
    times.push(await timeRequest(handler, token));
    await new Promise(setImmediate);
  }
  return times.sort((a, b) => a - b)[times.length >> 1] ?? 0;
}

async function measure(): Promise<Sample> {
  const start = microseconds();
  // As Lambda's runtime loads it.
  const { handler } = (await import(plan.entry)) as { handler: Handler };
  await timeRequest(handler, plan.firstToken);
  const coldMs = (microseconds() - start) / 1000;
  const firstRssMb = process.memoryUsage.rss() / 2 ** 20;

  const tokens = readFileSync(plan.tokensFile, "utf8").split("\n").slice(0, plan.warmRequests);
  const newCallerUs = await medianOver(handler, tokens);
  const repeatCallerUs = await medianOver(handler, tokens.fill(plan.firstToken));
  const peakRssMb = process.resourceUsage().maxRSS / 1024;
  const loadedKb = statSync(plan.entry).size / 1000;
  return { coldMs, newCallerUs, repeatCallerUs, firstRssMb, peakRssMb, loadedKb };
}

void measure().then((sample) => process.stderr.write(JSON.stringify(sample), () => process.exit()));
