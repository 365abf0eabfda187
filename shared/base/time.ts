// Units, deadlines and waits. Times are in milliseconds unless a name says otherwise.

/** A second, in milliseconds. */
export const SECOND = 1000;
/** A minute, in milliseconds. */
export const MINUTE = 60 * SECOND;
/** An hour, in milliseconds. */
export const HOUR = 60 * MINUTE;

const CLOCK_DRIFT = 5 * SECOND;

/**
 * Whether `moment` lies within the last `span` milliseconds. One well into the future does not,
 * so a clock that jumps back ends a cache or a lease instead of prolonging it.
 */
export function isRecent(moment: number | undefined, span: number): boolean {
  if (moment === undefined) return false;
  const age = Date.now() - moment;
  return age < span && age > -CLOCK_DRIFT;
}

/** A span of milliseconds that begins now, on a clock that never jumps. */
export class Deadline {
  // The `performance` global would cost a module load.
  private readonly startedAt = process.uptime();

  constructor(private readonly span: number) {}

  elapsedMs(): number {
    return (process.uptime() - this.startedAt) * SECOND;
  }

  /** The time that a call may take: its own limit, or less if less is left. */
  timeLeft(limitMs = Infinity): number {
    return Math.max(0, Math.min(limitMs, this.span - this.elapsedMs()));
  }
}

/** Resolves after at least that many milliseconds. */
export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Lets the event loop look at its sockets. Two turns span one poll. */
export async function afterPoll(): Promise<void> {
  await new Promise(setImmediate);
  await new Promise(setImmediate);
}
