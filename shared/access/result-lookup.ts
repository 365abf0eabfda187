// Compares a request with the user's results, which it reads once for all grants and rules.
import { sha256Hex } from "../base/digest";
import type { ResultField } from "../config";
import type { ResultFields } from "../stores/results";
import type { Comparable } from "./shapes";

/** By name, the results that the user has. */
export type HeldResults = ReadonlyMap<string, ResultFields>;

/** Completes "The request …" or "The field …". */
export function lacksResult(name: string): string {
  return `needs the result ${name}, which this user does not have`;
}

/** What a grant and its rules ask about the user's results. */
export type ResultView = Pick<
  ResultLookup,
  "held" | "startTry" | "differs" | "isUnsettled" | "read" | "has"
>;

/** For a retry, which is not held to results: the user has each, and any value is what it holds. */
export const ANY_RESULTS: ResultView = {
  startTry: () => undefined,
  differs: () => undefined,
  isUnsettled: false,
  read: () => Promise.resolve(new Map()),
  has: () => Promise.resolve(true),
};

/**
 * One request's view of the user's results. Until they have been read, every comparison passes for
 * now, so a rule that fails elsewhere causes no read. One that passes is then tried again.
 */
export class ResultLookup {
  /** The one read. A result that the request records copies from this, and never reads again. */
  held?: HeldResults;
  private hasAssumed = false;
  // A file is megabytes, and each rule for its path asks again.
  private digests?: WeakMap<Comparable, string>;

  constructor(private readonly readAll: () => Promise<HeldResults>) {}

  /** Begins a try of one rule. */
  startTry(): void {
    this.hasAssumed = false;
  }

  /** Completes "The field …", or is undefined if the value is what the result holds. */
  differs({ result, field }: ResultField, value: Comparable): string | undefined {
    if (!this.held) {
      this.hasAssumed = true;
      return undefined;
    }
    const held = this.held.get(result);
    const [text, digest] = [held?.values.get(field), held?.digests.get(field)];
    if (!held) return lacksResult(result);
    if (text === undefined && digest === undefined) return lacksResult(`${result} with a ${field}`);
    const isSame =
      text !== undefined && !value.bytes
        ? value.text === text
        : this.digestOf(value) === (digest ?? sha256Hex(text ?? ""));
    return isSame ? undefined : `is not what this user's result ${result} holds`;
  }

  /** Whether this try has passed only for now. If so, call `read`, and try the rule again. */
  get isUnsettled(): boolean {
    return this.hasAssumed;
  }

  /** It throws if the table cannot say. */
  async read(): Promise<HeldResults> {
    return (this.held ??= await this.readAll());
  }

  /** It reads the results if need be, and so may throw too. */
  async has(name: string): Promise<boolean> {
    return (await this.read()).has(name);
  }

  private digestOf(value: Comparable): string | undefined {
    // Half of a surrogate pair has no UTF-8, and would pass for U+FFFD.
    if (!value.bytes && !value.text.isWellFormed()) return undefined;
    this.digests ??= new WeakMap();
    const digest = this.digests.get(value) ?? sha256Hex(value.bytes ?? value.text);
    this.digests.set(value, digest);
    return digest;
  }
}
