import { monotonicMs, SECOND } from "./base/time";

// Under API Gateway's 30 s, so that the caller gets our answer and not the gateway's.
const REQUEST_DEADLINE = 25 * SECOND;

/** What one request carries through every layer: its deadline, and notes for its log line. */
export class Scope {
  /** Faults that the request outlived, such as an old secret served during an outage. */
  readonly warnings: string[] = [];
  /** Faults of a whole account that a relayed reply told of, each with its cure. */
  readonly vendorFaults: string[] = [];
  /** What the log should say, though it counts in no metric. */
  readonly remarks: string[] = [];
  vendorCode?: string;
  /** The vendor's own id for the latest call, which its support asks for. */
  vendorRequestId?: string;
  /** A read begun ahead of need. The reply waits for it, as Lambda would freeze it mid-call. */
  prefetch?: Promise<unknown>;

  private readonly startedAt = monotonicMs();

  elapsedMs(): number {
    return monotonicMs() - this.startedAt;
  }

  /** The time that a call may take: its own limit, or less if the request has less left. */
  timeLeft(limitMs = REQUEST_DEADLINE): number {
    return Math.max(0, Math.min(limitMs, REQUEST_DEADLINE - this.elapsedMs()));
  }
}
