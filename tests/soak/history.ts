// What happened, as the checks need it. Times are the simulated clock's, in milliseconds.
import type { ServiceName } from "../../sandbox/services";
import type { Route } from "./routes";
import type { Aim } from "./traffic";

export interface Round {
  index: number;
  endedAt: number;
  down: ServiceName[];
  /** The functions of which an instance was killed. */
  killed: string[];
  /** Where its calls begin, in the list of all calls. */
  firstCall: number;
}

export interface Moment {
  round: Round;
  at: number;
}

export interface KeyLife {
  added: Moment;
  withdrawn?: Moment;
}

export interface TokenLife {
  expiresAt: number;
  /** When the vendor made the next token, which voids this one. */
  voided?: Moment;
}

export type Verdict = "accepted" | "bad secret" | "bad token" | "other";

/** Whose object a request named. */
export type Attempt = Exclude<Aim, "own"> | `own, ${"live" | "ending" | "expired"}`;

/** An answered request. */
export interface Visit {
  round: Round;
  sentAt: number;
  instance: number;
  key: KeyLife;
  status: number;
  /** The broker's own error, if it gave one. */
  code?: string;
}

/** An answered request to one of ROUTES. */
export interface Call extends Visit {
  answeredAt: number;
  route: Route;
  sub: string;
  attempt?: Attempt;
  /** What the vendor said of the credential, whether it was issued or relayed. */
  verdict?: Verdict;
  /** Of an issued credential: what names its secret, and the vendor token in it. */
  secretId?: string;
  token?: string;
  /** From the audit line, to explain a failed check. */
  cause?: unknown;
}

export class History {
  readonly rounds: Round[] = [];
  readonly calls: Call[] = [];
  readonly paidVisits: Visit[] = [];
  readonly keys: KeyLife[] = [];
  readonly tokens = new Map<string, TokenLife>();
  /** Each revoked `secretId`. */
  readonly revokedAt = new Map<string, number>();
  readonly rotations: Moment[] = [];

  constructor(private readonly now: () => number) {
    this.beginRound([]);
  }

  beginRound(down: ServiceName[]) {
    if (this.round) this.round.endedAt = this.now();
    const [index, firstCall] = [this.rounds.length, this.calls.length];
    this.rounds.push({ index, endedAt: Infinity, down, killed: [], firstCall });
  }

  get round() {
    return this.rounds.at(-1);
  }

  get requests() {
    return this.calls.length + this.paidVisits.length;
  }

  moment(): Moment {
    return { round: this.round, at: this.now() };
  }

  firstCallAfter(round: Round, fits: (call: Call) => boolean) {
    for (let at = this.rounds[round.index + 1]?.firstCall; at < this.calls.length; at++) {
      if (fits(this.calls[at])) return this.calls[at];
    }
    return undefined;
  }

  /** Whether `holds` for the moment's round, or for one that ended within `span` before it. */
  lately({ round, at }: Moment, span: number, holds: (round: Round) => boolean) {
    for (let index = round.index; this.rounds[index]?.endedAt >= at - span; index--) {
      if (holds(this.rounds[index])) return true;
    }
    return false;
  }
}

export const startOf = ({ round, sentAt }: Visit): Moment => ({ round, at: sentAt });
