// What goes wrong, and when. The clock jumps only between rounds, when no request is in flight.
import type { ServiceName } from "../../sandbox/services";
import { VENDORS } from "./accounts";
import { FAST_FAULTS, type Outage } from "./outages";
import type { Random } from "./random";
import type { Size } from "./sizes";

export type Change =
  | "rotateSecrets"
  | "swapBars"
  | "addKey"
  | "withdrawKeys"
  | "killCounting"
  | "killRelaying"
  | "killMinting";

export interface Step {
  /** Made first, in this order. Then the clock moves, and then the requests are sent. */
  changes?: Change[];
  seconds: number;
  outages?: Outage[];
  /** How many instances are killed amid the requests. */
  kills?: number;
  /** Adds more requests than each limit allows: "again" from the same caller as the last time. */
  burst?: boolean | "again";
  /** Each regular gets an object of each kind, or else asks for their own and for the others'. */
  drill?: "learn" | "use";
  /** The clock goes on to a full hour, and each of the paid drills begins before other traffic. */
  beginsPaidDrills?: boolean;
  /** Which instances the barred user and the unbarred one try. Otherwise, one of them tries one. */
  triesBars?: "everywhere" | "results";
  /** It has only the paying users' requests. */
  isPaidOnly?: boolean;
  /** The warm event comes before the requests. */
  warms?: boolean;
  /** Every fault is over, so every instance must work. */
  isRecovery?: boolean;
}

const SERVICES: ServiceName[] = [...VENDORS, "secrets", "table", "issuer"];
const HOUR = 3600;
// Past the longest that a failure may be remembered: a lease of 15 s.
const RECOVERY: Step = { seconds: 16, isRecovery: true };

const waits = (seconds: number[], more: Partial<Step> = {}) =>
  seconds.map((each): Step => ({ seconds: each, ...more }));

const after = (changes: Change[], [first, ...rest]: Step[]) => [{ ...first, changes }, ...rest];

/** The waits put a round on each side of every documented limit. */
function episodes(random: Random): Step[][] {
  const down = (...services: ServiceName[]) => ({
    outages: services.map((service) => ({ service, fault: random.pick(FAST_FAULTS), every: 1 })),
  });
  const lostReplies: Outage[] = [{ service: "table", fault: "lostReply", every: 2 }];
  const secretsDown = down("secrets");
  const bars: Partial<Step> = { isPaidOnly: true, triesBars: "everywhere" };
  return [
    // Two of the three fall in one fresh hour, and so fill the longer limit of each list.
    [...waits([HOUR], { burst: true }), ...waits([60, 60], { burst: "again" })],
    [
      { seconds: 60, drill: "learn" },
      { seconds: 1, drill: "use", ...down("table") },
      // Devices last 10 minutes, and checks 30.
      ...waits([480, 180, 1200], { drill: "use" }),
    ],
    // Tuya's token passes half of its life, so the schedule replaces it.
    [{ seconds: 1, warms: true }, ...waits([HOUR + 1, 2, 11])],
    after(["rotateSecrets"], waits([1, 11, 200, 90])),
    [
      // No instance still has a secret from before an earlier episode's rotation.
      { seconds: 301, beginsPaidDrills: true, ...bars },
      ...after(["swapBars"], waits([1, 60], bars)),
      { seconds: 31, isPaidOnly: true, triesBars: "results", ...down("table") },
      // The drills' replies are kept for 10 minutes, which end between these two.
      { changes: ["rotateSecrets"], seconds: 301 },
      { seconds: 301, isPaidOnly: true },
    ],
    [
      { changes: ["rotateSecrets"], seconds: 11, ...secretsDown },
      { seconds: 400, warms: true, ...secretsDown },
      ...waits([HOUR - 600, 200], secretsDown),
    ],
    [...after(["addKey"], waits([1, 11])), ...after(["withdrawKeys"], waits([1, 400, 201]))],
    after(["addKey", "withdrawKeys"], waits([11])),
    after(["addKey", "withdrawKeys"], waits([601, 5 * HOUR, HOUR - 590], down("issuer"))),
    waits([11, 2 * HOUR], down("table")),
    waits([61], { outages: lostReplies, burst: true }),
    waits([11, 700, 2 * HOUR], down(...VENDORS)),
    after(["killCounting", "killRelaying"], waits([1], { kills: 2, burst: true })),
    after(["killMinting"], waits([13, 11])),
  ];
}

/** Faults that overlap, in ways that nobody chose. */
function storm(random: Random, { stormRounds, hangs }: Size): Step[] {
  const changes: Change[] = ["rotateSecrets", "addKey", "withdrawKeys", "killMinting", "swapBars"];
  const faults = [...FAST_FAULTS, "lostReply"] as const;
  let outages: Outage[] = [];
  const steps = Array.from({ length: stormRounds }, (): Step => {
    const begun = SERVICES.filter(() => random.percent(4)).map((service) => ({
      service,
      fault: random.pick(faults),
      every: 1 + random.below(3),
    }));
    outages = [...outages.filter(() => random.percent(65)), ...begun];
    return {
      // The `user` command is slow to start.
      changes: changes.filter((change) => random.percent(change === "swapBars" ? 3 : 6)),
      seconds: random.pick([1, 4, 11, 30, 60, 60, 240, 900]),
      outages,
      kills: random.percent(15) ? 1 : 0,
      burst: random.percent(15),
      warms: random.percent(20),
    };
  });
  if (!hangs) return steps;
  const hung: Outage = { service: random.pick(SERVICES), fault: "hang", every: Infinity };
  return [...steps, { seconds: 601, outages: [hung] }];
}

/** Every episode once, and a storm, in any order. */
export function planCycle(random: Random, size: Size): Step[] {
  return random
    .shuffle([...episodes(random), storm(random, size)])
    .flatMap((steps) => (steps.length > 0 ? [...steps, RECOVERY] : []));
}
