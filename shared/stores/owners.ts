import { inParallel } from "../base/batches";
import { BoundedMap } from "../base/bounded-map";
import { sha256Hex } from "../base/digest";
import { SECOND } from "../base/time";
import type { Account } from "../config";
import { isProblem, Problem } from "../problem";
import type { Scope } from "../scope";
import { rowKey, userDigest } from "./deployment";
import type { Holding, Table } from "./table";

// Some thousands of objects.
const REMEMBERED_CHARACTERS = 512 * 1024;
// A conditional write cannot go in a batch, and each one in flight needs a connection.
const CLAIMS_AT_ONCE = 32;

export interface User {
  /** The first spelling of the user's `issuer`. */
  issuer: string;
  sub: string;
}

export interface Owned {
  kind: string;
  id: string;
}

interface Row extends Holding {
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

  async owns(user: User, objects: readonly Owned[], scope: Scope): Promise<boolean[]> {
    const rows = this.rowsFor(user, objects);
    await this.read(rows, scope);
    return rows.map((row) => this.isKnown(row));
  }

  /**
   * Gives the user the objects that a reply names, but for its `echoes`. It throws if any of them,
   * echo or not, is another's: the reply must then be withheld.
   */
  async learn(
    user: User,
    named: readonly Owned[],
    echoes: ReadonlySet<Owned>,
    scope: Scope,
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
        const holdings = await this.read(sole, scope);
        if (holdings.some(({ holder }) => holder !== sole[0]?.holder)) throw conflict();
      }
      await inParallel(claims, CLAIMS_AT_ONCE, async (row) => {
        if (!(await this.table.claim(row, scope))) throw conflict();
      });
      await this.table.putHoldings(shared, scope);
    } catch (error) {
      if (!isProblem(error, "unavailable")) throw error;
      const detail = "The call has run, but the broker could not record who owns its result.";
      throw new Problem("unavailable", detail, error.facts);
    }
    for (const row of learnt) this.remember(row);
  }

  /** The live holdings, whoever has them, of the rows that are not yet known to be the user's. */
  private async read(rows: readonly Row[], scope: Scope): Promise<Holding[]> {
    const keys = rows.filter((row) => !this.isKnown(row)).map(({ key }) => key);
    // DynamoDB deletes a row days after its time.
    const holdings = await this.table.readHoldings(keys, scope);
    const live = holdings.filter(({ until }) => until > Date.now());
    for (const holding of live) this.remember(holding);
    return live;
  }

  private isKnown({ key, holder }: Row): boolean {
    return (this.known.get(key + holder) ?? 0) > Date.now();
  }

  private remember({ key, holder, until }: Holding): void {
    this.known.set(key + holder, until);
  }

  /** As they would be written now. A shared object has a row for each of its owners. */
  private rowsFor({ issuer, sub }: User, objects: readonly Owned[]): Row[] {
    const holder = userDigest(issuer, sub);
    const now = Math.floor(Date.now() / SECOND);
    return objects.map(({ kind, id }) => {
      const found = this.account.objects.find(({ name }) => name === kind);
      if (!found) throw new TypeError("A rule names a kind that its account lacks.");
      const object = `${kind}#${sha256Hex(JSON.stringify(id))}`;
      const key = rowKey(this.account, "owner", found.shared ? `${object}#${holder}` : object);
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
