import type { RequestContext } from "../context";

/** A text with a revision, which changes at each write. */
export interface Versioned {
  revision: string;
  content: string;
}

/** A row that says who has an object, and until which whole second. */
export interface OwnerRow {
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
    context: RequestContext,
  ): Promise<number | undefined>;
  read(key: string, context: RequestContext): Promise<Versioned | undefined>;
  /** Writes `next` only if the row still has revision `seen`, and says whether it did. */
  swap(
    key: string,
    seen: string | undefined,
    next: Versioned & { keepUntil: number },
    context: RequestContext,
  ): Promise<boolean>;
  /** Those of the rows that exist, in no order, and perhaps past their time. */
  readOwners(keys: readonly string[], context: RequestContext): Promise<OwnerRow[]>;
  /** Writes the row unless another holder's is still running, and says whether it did. */
  claim(row: OwnerRow, context: RequestContext): Promise<boolean>;
  /** For rows that no other holder can want. */
  putOwners(rows: readonly OwnerRow[], context: RequestContext): Promise<void>;
}
