import { inParallel } from "../base/batches";
import { BoundedMap } from "../base/bounded-map";
import { sha256Hex } from "../base/digest";
import { SECOND } from "../base/time";
import type { Account } from "../config";
import { isProblem, Problem } from "../problem";
import type { RequestContext } from "../context";
import { rowKey, type RowKind, type User, userDigest } from "./rows";
import type { OwnerRow, Table } from "./table";

// Some thousands of objects.
const REMEMBERED_CHARACTERS = 512 * 1024;
// A conditional write cannot go in a batch, and each one in flight needs a connection.
const CLAIMS_AT_ONCE = 32;

/** Who has one object. A shared object has a row for each owner, whose digest ends the key. */
export const OWNER_ROWS: RowKind<OwnedObject & { sharer?: string }> = {
  name: "owner",
  keyEnd: ({ kind, id, sharer }) =>
    `${kind}#${sha256Hex(JSON.stringify(id))}${sharer ? `#${sharer}` : ""}`,
  actionsFor: ({ objects }) =>
    objects.flatMap(({ shared }) => ["BatchGetItem", shared ? "BatchWriteItem" : "UpdateItem"]),
  isWrittenUnder: (_grant, rule) => rule?.learns !== undefined,
};

export interface OwnedObject {
  kind: string;
  id: string;
}

interface Row extends OwnerRow {
  isShared: boolean;
}

/** Which user the vendor gave each of one account's ids to. */
export class Owners {
  /** Until when a holder has a row. Nobody can take it sooner, so it need not be read again. */
  private readonly known = new BoundedMap<number>(REMEMBERED_CHARACTERS);

  constructor(
    private readonly account: Account,
    private readonly table: Table,
  ) {}

  /** For each of the objects, whether it is the user's. */
  async owns(
    user: User,
    objects: readonly OwnedObject[],
    context: RequestContext,
  ): Promise<boolean[]> {
    const rows = this.rowsFor(user, objects);
    const holders = await this.holdersOf(rows, context);
    return rows.map(({ key, holder }) => holders.get(key) === holder);
  }

  /**
   * Gives the user the objects that a reply names, but for its `echoes`. It throws if any of them,
   * echo or not, is another's: the reply must then be withheld.
   */
  async learn(
    user: User,
    named: readonly OwnedObject[],
    echoes: ReadonlySet<OwnedObject>,
    context: RequestContext,
  ): Promise<void> {
    const sole = this.rowsFor(user, named).filter((row) => !row.isShared);
    const learnt = this.rowsFor(
      user,
      named.filter((object) => !echoes.has(object)),
    );
    const claims = learnt.filter((row) => !row.isShared);
    const shared = learnt.filter((row) => row.isShared);
    try {
      // Read first, so that a reply which is withheld gives away none of its other objects.
      if (sole.length > 1 || claims.length < sole.length) {
        const holders = await this.holdersOf(sole, context);
        if (sole.some(({ key, holder }) => (holders.get(key) ?? holder) !== holder))
          throw conflict();
      }
      await inParallel(claims, CLAIMS_AT_ONCE, async (row) => {
        if (!(await this.table.claim(row, context))) throw conflict();
      });
      await this.table.putOwners(shared, context);
    } catch (error) {
      if (!isProblem(error, "unavailable")) throw error;
      const detail = "The call has run, but the broker could not record who owns its result.";
      throw new Problem("unavailable", detail, error.facts);
    }
    for (const row of learnt) this.remember(row);
  }

  /**
   * By key, who has each of the rows that anyone has. Callers decide from this answer and not from
   * `known`, which may forget a row at any `remember`, even one of this same read.
   */
  private async holdersOf(rows: Row[], context: RequestContext): Promise<Map<string, string>> {
    const known = rows.filter(
      ({ key, holder }) => (this.known.get(key + holder) ?? 0) > Date.now(),
    );
    const holders = new Map(known.map(({ key, holder }) => [key, holder]));
    const keys = rows.map(({ key }) => key).filter((key) => !holders.has(key));
    for (const row of await this.table.readOwners(keys, context)) {
      // DynamoDB deletes a row days after its time.
      if (!(row.until > Date.now())) continue;
      holders.set(row.key, row.holder);
      this.remember(row);
    }
    return holders;
  }

  private remember({ key, holder, until }: OwnerRow): void {
    this.known.set(key + holder, until);
  }

  /** As they would be written now. */
  private rowsFor(user: User, objects: readonly OwnedObject[]): Row[] {
    const holder = userDigest(user);
    const now = Math.floor(Date.now() / SECOND);
    return objects.map(({ kind, id }) => {
      const found = this.account.objects.find(({ name }) => name === kind);
      if (!found) throw new TypeError("A rule names a kind that its account lacks.");
      const sharer = found.shared ? holder : undefined;
      const key = rowKey(OWNER_ROWS, this.account, { kind, id, sharer });
      return { key, holder, until: (now + found.keepSeconds) * SECOND, isShared: found.shared };
    });
  }
}

function conflict(): Problem {
  return new Problem(
    "conflict",
    "The call has run, but its reply names an object that is another user's, so it was withheld.",
    {
      cause:
        "The vendor's reply names an object that another user owns. If users may share it, give its kind `shared: true`.",
    },
  );
}
