// Keeps a secret or an issuer's keys in memory, so that most requests make no call for them.
import { asProblem, type Problem } from "../problem";
import { noteDegraded, type RequestContext } from "../context";
import { isRecent, SECOND } from "../base/time";

const COOL_DOWN = 10 * SECOND;

type Test<Value> = (value: Value) => boolean;

interface CacheOptions<Value> {
  /** Must end within its deadline, and throw `unavailable` for an outage. */
  read: (context: RequestContext) => Promise<Value>;
  freshFor: number;
  /** How long after its read a value may still serve during an outage. */
  usableFor: number;
}

/** One value from outside: read once at a time, kept through an outage, and never on a timer. */
export class Cache<Value> {
  private held?: { value: Value; readAt: number };
  private failed?: { problem: Problem; readAt: number };
  private doubtedAt?: number;
  private reading?: Promise<void>;

  constructor(private readonly options: CacheOptions<Value>) {}

  /** The value, if it can be had without a read. */
  fresh(): Value | undefined {
    return isRecent(this.held?.readAt, this.options.freshFor) ? this.held?.value : undefined;
  }

  /**
   * The value, read again if it is old or fails `suits`. Doubt and failure each allow one read in
   * 10 s, so callers cannot flood the source. An unsuitable value comes back only when the latest
   * read succeeded: during an outage, nobody knows whether a better one exists.
   */
  async get(context: RequestContext, suits: Test<Value> = () => true): Promise<Value> {
    const fresh = this.fresh();
    if (fresh !== undefined && suits(fresh)) return fresh;

    const isDoubt = fresh !== undefined;
    const mustRest =
      isRecent(this.failed?.readAt, COOL_DOWN) || (isDoubt && isRecent(this.doubtedAt, COOL_DOWN));
    if (!mustRest) this.beginRead(context, isDoubt, suits);
    await this.reading;

    const { held, failed } = this;
    if (held && !failed) return held.value;
    if (held && failed && isRecent(held.readAt, this.options.usableFor) && suits(held.value)) {
      noteDegraded(context, `${failed.problem.cause} The last good read is in use.`);
      return held.value;
    }
    throw asProblem(failed?.problem);
  }

  /**
   * The value, read again if it would be old within `span`. If that read fails it throws, even
   * while the old value still serves `get`.
   */
  async keepFresh(span: number, context: RequestContext): Promise<Value> {
    const { held } = this;
    if (held && isRecent(held.readAt, this.options.freshFor - span)) return held.value;
    this.beginRead(context, false, () => true);
    await this.reading;
    if (this.held && !this.failed) return this.held.value;
    throw asProblem(this.failed?.problem);
  }

  private beginRead(context: RequestContext, isDoubt: boolean, suits: Test<Value>): void {
    this.reading ??= this.read(context, isDoubt, suits).finally(() => (this.reading = undefined));
  }

  private async read(context: RequestContext, isDoubt: boolean, suits: Test<Value>): Promise<void> {
    const readAt = Date.now();
    try {
      const value = await this.options.read(context);
      this.held = { value, readAt };
      this.failed = undefined;
      if (isDoubt || !suits(value)) this.doubtedAt = readAt;
    } catch (error) {
      this.failed = { problem: asProblem(error), readAt };
      // The source answered, and disowned the value: a later outage must not bring it back.
      if (this.failed.problem.code !== "unavailable") this.held = undefined;
    }
  }
}
