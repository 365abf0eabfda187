import type { Scope } from "../scope";

/** A text with a revision, which changes at each write. */
export interface Versioned {
  revision: string;
  content: string;
}

/** A row that says who has an object, and until which whole second. */
export interface Holding {
  key: string;
  holder: string;
  until: number;
}

/** What the broker asks of DynamoDB. Each throws `unavailable` if it cannot be done. */
export interface Table {
  /** Gets ready for an instance's first call. It neither reads nor writes. */
  prepare(): Promise<void>;
  /** Adds unless the count would pass `limit`. Gives the new count, or undefined if it would. */
  increment(
    key: string,
    count: { add: number; limit: number; keepUntil: number },
    scope: Scope,
  ): Promise<number | undefined>;
  read(key: string, scope: Scope): Promise<Versioned | undefined>;
  /** Writes `next` only if the row still has revision `seen`, and says whether it did. */
  swap(
    key: string,
    seen: string | undefined,
    next: Versioned & { keepUntil: number },
    scope: Scope,
  ): Promise<boolean>;
  /** Those of the rows that exist, in no order, and perhaps past their time. */
  readHoldings(keys: readonly string[], scope: Scope): Promise<Holding[]>;
  /** Writes the row unless another holder's is still running, and says whether it did. */
  claim(holding: Holding, scope: Scope): Promise<boolean>;
  /** For rows that no other holder can want. */
  putHoldings(holdings: readonly Holding[], scope: Scope): Promise<void>;
}
