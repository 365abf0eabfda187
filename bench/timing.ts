// What both probes do in the measured process. It loads nothing that a handler might need, so that
// each pays for its own modules.

export type Handler = (event: unknown, context: object) => Promise<unknown>;

export const CONTEXT = { awsRequestId: "request", getRemainingTimeInMillis: (): number => 28_000 };

export const microseconds = (): number => Number(process.hrtime.bigint()) / 1000;

/** As Lambda's runtime loads it. */
export async function load(entry: string): Promise<Handler> {
  return ((await import(entry)) as { handler: Handler }).handler;
}

/** In microseconds. It throws unless the reply is a 200. */
export async function timeRequest(handler: Handler, eventText: string): Promise<number> {
  // Parsed anew, as in Lambda, so that no string arrives with its hash already computed.
  const event: unknown = JSON.parse(eventText);
  const context = { ...CONTEXT };
  const start = microseconds();
  const reply = (await handler(event, context)) as { statusCode: number };
  const elapsed = microseconds() - start;
  // Lambda's runtime makes this copy too, and a large one counts in the memory.
  const text = JSON.stringify(reply);
  if (reply.statusCode !== 200) throw new Error(`The handler answered ${text}`);
  return elapsed;
}

/** On stderr, as stdout is the handler's log. */
export function reportAndExit(sample: object): void {
  process.stderr.write(JSON.stringify(sample), () => process.exit());
}
