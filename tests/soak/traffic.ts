// Who asks for what in a round.
import { limitsOf } from "./accounts";
import type { Step } from "./plan";
import type { Random } from "./random";
import { type Route, ROUTES } from "./routes";
import type { Size } from "./sizes";

/**
 * Whose object a request is after. A mixed list hides another's among the user's own. An impostor
 * is a user who claims to act for the owner. A replay repeats the request that made the object.
 */
export type Aim = "own" | "another's" | "mixed" | "impostor" | "replay";

export interface PlannedRequest {
  route: Route;
  /** The user, who on the server's routes is the one acted for. */
  sub: string;
  aim?: Aim;
  /** A regular keeps one token for each key. A straggler still sends that of the last key. */
  habit?: "regular" | "straggler";
  /** The instance is killed this many milliseconds after the event is sent. */
  killAfterMs?: number;
}

const REGULARS = ["ada", "bo", "cy"];

function wrongAimsAt({ names, namesMany, isServers, isReplayable }: Route): Aim[] {
  if (!names) return isReplayable ? ["replay"] : [];
  if (isServers) return ["another's", "impostor"];
  return namesMany ? ["another's", "mixed"] : ["another's"];
}

export class Traffic {
  private visits = 0;
  private greedy: string;

  constructor(
    private readonly random: Random,
    private readonly size: Size,
  ) {}

  asksFor({ kills = 0, outages = [], burst, drill, isPaidOnly }: Step): PlannedRequest[] {
    const { random, size } = this;
    if (isPaidOnly) return [];
    // A drill has its round to itself, as other requests would renew what is meant to expire.
    if (drill) return random.shuffle(REGULARS.flatMap(DRILLS[drill]));

    const asks = Array.from({ length: size.requestsPerRound }, () => this.ordinaryAsk());
    // One that names an object may have none to name, and so not be sent.
    const certain = asks.filter(({ route, aim }) => !route.names && aim === "own");
    for (const ask of certain.slice(0, kills)) ask.killAfterMs = random.below(3);
    if (burst) asks.push(...this.burst(burst));
    if (kills > 0 || outages.length > 0) asks.push(...trespassesBy(random.pick(REGULARS)));
    return random.shuffle(asks);
  }

  private ordinaryAsk(): PlannedRequest {
    const { random } = this;
    const route = random.pick(ROUTES);
    const wrongAims = wrongAimsAt(route);
    const aim = wrongAims.length > 0 && random.percent(40) ? random.pick(wrongAims) : "own";
    const habit = random.pick(["regular", "straggler", ...Array(4)] as PlannedRequest["habit"][]);
    // A visitor comes once, and so has nothing of their own to name.
    const isRegular = habit || (route.names && aim !== "another's");
    return { route, aim, habit, sub: isRegular ? random.pick(REGULARS) : this.nextVisitor() };
  }

  /** One caller asks for twice each quota, and a crowd for twice each budget. */
  private burst(burst: Step["burst"]): PlannedRequest[] {
    if (burst !== "again") this.greedy = this.nextVisitor();
    // A plain relay has the limits of its account's other route, and would add only time.
    const routes = ROUTES.filter(
      ({ action, account }) => action !== "relay" || account === "api/key",
    );
    return routes.flatMap((route) =>
      limitsOf(route)
        .filter(({ place }) => place === 0)
        .flatMap(({ kind, limit, cost }) =>
          Array.from({ length: (2 * parseInt(limit)) / cost }, () => ({
            route,
            sub: kind === "quota" ? this.greedy : this.nextVisitor(),
          })),
        ),
    );
  }

  private nextVisitor() {
    return `visitor-${this.visits++ % this.size.callers}`;
  }
}

const trespassesBy = (sub: string): PlannedRequest[] =>
  ROUTES.flatMap((route) => wrongAimsAt(route).map((aim) => ({ route, sub, aim })));

const DRILLS: Record<Step["drill"], (sub: string) => PlannedRequest[]> = {
  learn: (sub) => ROUTES.filter(({ learns }) => learns).map((route) => ({ route, sub })),
  use: (sub) => [
    ...ROUTES.filter(({ names }) => names).map((route) => ({ route, sub })),
    ...trespassesBy(sub),
  ],
};
