const KB = 1024;

export const FULL = {
  /** How often each episode is played. */
  cycles: 8,
  /** Rounds in each cycle whose faults overlap at random. */
  stormRounds: 40,
  requestsPerRound: 96,
  callers: 12_000,
  instancesPerVendor: 2,
  /** A hang lasts until the broker's deadline, which is in real time. */
  hangs: true,
  atLeast: { requests: 100_000, callers: 10_000, instances: 8 },
  minutes: 30,
  // The broker's two bounded maps hold about 800 tokens and 3,600 spent quotas.
  memory: { callers: 4000, quota: "1/day" as string | undefined, padding: 0, growth: 1024 * KB },
};

export type Size = typeof FULL;

export const SHORT: Size = {
  cycles: 1,
  stormRounds: 0,
  requestsPerRound: 24,
  callers: 300,
  instancesPerVendor: 2,
  hangs: false,
  atLeast: { requests: 1000, callers: 300, instances: 8 },
  minutes: 4,
  // Large tokens fill the map of tokens early. The map of spent quotas is left to the full form.
  memory: { callers: 100, quota: undefined, padding: 4 * KB, growth: 2048 * KB },
};

const [FEWEST, MOST] = [2000, 1_000_000];
// A cycle takes over a minute however small its rounds are, so a larger run has larger rounds.
const MOST_CYCLES = 12;
// Measured: what bursts, drills and probes send, and how many times `requestsPerRound` the rest is.
const [PLANNED_IN_A_CYCLE, ROUNDS_IN_A_CYCLE] = [2750, 101];

/** `full`, `short`, or the least number of requests. Anything else is a `RangeError`. */
export function sizeOf(text: string): Size {
  if (text === "full") return FULL;
  if (text === "short") return SHORT;
  const requests = /^\d+$/.test(text) ? Number(text) : NaN;
  if (!(requests >= FEWEST && requests <= MOST)) {
    throw new RangeError(
      `--size takes full, short, or a number of requests from ${FEWEST} to ${MOST}, not "${text}".`,
    );
  }

  const share = requests / FULL.atLeast.requests;
  const scaled = (figure: number) => Math.ceil(figure * share);
  const cycles = Math.min(scaled(FULL.cycles), MOST_CYCLES);
  const ordinary = (requests / cycles - PLANNED_IN_A_CYCLE) / ROUNDS_IN_A_CYCLE;
  return {
    ...FULL,
    cycles,
    requestsPerRound: Math.max(SHORT.requestsPerRound, Math.floor(ordinary)),
    callers: scaled(FULL.callers),
    atLeast: { ...FULL.atLeast, requests, callers: scaled(FULL.atLeast.callers) },
    minutes: Math.max(2 * SHORT.minutes, scaled(FULL.minutes)),
    // The full check of memory alone takes 40,000 requests.
    memory: share < 1 ? SHORT.memory : FULL.memory,
  };
}
