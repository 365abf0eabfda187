// Keeps the bars that support sets in the table, for a config with `barring: live`.
import { UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { BoundedMap } from "../base/bounded-map";
import { HOUR, isRecent, SECOND } from "../base/time";
import { noteDegraded, type RequestContext } from "../context";
import { isProblem } from "../problem";
import { keyPrefix, type RowKind, type User, userDigest } from "./rows";
import { deleteRows, epochSeconds, type Table } from "./table";

// Half of the minute that is promised, so that one read may fail.
const READ_EVERY = 30 * SECOND;
const USABLE_FOR = HOUR;
// Some thousands of users.
const REMEMBERED_CHARACTERS = 256 * 1024;

/** What every bar's key begins with, since a bar holds at every vendor. */
export const BAR_SCOPE = "user";
/** The one DynamoDB action that reads bars. No function can write one. */
export const READ_BARS = "BatchGetItem";

/** A user who is barred. The row has no `expiresAt`, so it stays until the bar is lifted. */
export const BAR_ROWS: RowKind<User> = {
  name: "bar",
  keyEnd: userDigest,
  actionsFor: (_account, _vendor, { barring }) => (barring ? [READ_BARS] : []),
  scopesFor: () => [BAR_SCOPE],
};

interface Answer {
  isBarred: boolean;
  readAt: number;
  /** The latest read since, which failed. */
  failure?: { cause: string; triedAt: number };
}

/** The bars as one instance knows them. */
export class LiveBars {
  private readonly answers = new BoundedMap<Answer>(REMEMBERED_CHARACTERS);

  constructor(private readonly table: Table) {}

  /** Those of the users who are barred. It makes one call at most, and throws if it cannot tell. */
  async among(users: User[], context: RequestContext): Promise<User[]> {
    const keys = new Map(users.map((user) => [user, barKey(user)]));
    // A copy, since `answers` may forget one user whenever it gains another.
    const known = new Map([...keys.values()].map((key) => [key, this.answers.get(key)]));
    const due = [...known].filter(([, answer]) => isDue(answer));
    for (const [key, answer] of due.length > 0 ? await this.read(due, context) : []) {
      known.set(key, answer);
      this.answers.set(key, answer);
    }
    for (const { failure } of [...known.values()].flatMap((answer) => answer ?? [])) {
      if (failure) noteDegraded(context, `${failure.cause} The last good read of a bar is in use.`);
    }
    return [...keys].flatMap(([user, key]) => (known.get(key)?.isBarred ? user : []));
  }

  private async read(
    due: [string, Answer | undefined][],
    context: RequestContext,
  ): Promise<[string, Answer][]> {
    const now = Date.now();
    try {
      const rows = await this.table.readAll(
        due.map(([key]) => key),
        context,
      );
      return due.map(([key]) => [key, { isBarred: rows.has(key), readAt: now }]);
    } catch (error) {
      return due.map(([key, old]) => {
        if (!old || !isRecent(old.readAt, USABLE_FOR) || !isProblem(error, "unavailable")) {
          throw error;
        }
        return [key, { ...old, failure: { cause: error.cause, triedAt: now } }];
      });
    }
  }
}

// A failed read counts too, or each request during an outage would wait for the table.
function isDue(answer: Answer | undefined): boolean {
  if (!answer || !isRecent(answer.readAt, USABLE_FOR)) return true;
  return !isRecent(answer.failure?.triedAt ?? answer.readAt, READ_EVERY);
}

/** When the first of these users' bars was set. It gives undefined if none of them has one. */
export async function barredSince(
  table: Table,
  users: User[],
  context: RequestContext,
): Promise<number | undefined> {
  const rows = [...(await table.readAll(users.map(barKey), context)).values()];
  const times = rows.map(({ barredAt }) => Number(barredAt?.N ?? 0) * SECOND);
  return times.length > 0 ? Math.min(...times) : undefined;
}

/** Bars each of the users. One who is barred already keeps the earlier time. */
export async function setBars(table: Table, users: User[], context: RequestContext): Promise<void> {
  for (const user of users) {
    const update = new UpdateItemCommand({
      TableName: table.name,
      Key: { pk: { S: barKey(user) } },
      UpdateExpression: "SET barredAt = if_not_exists(barredAt, :now)",
      ExpressionAttributeValues: { ":now": epochSeconds(Date.now()) },
      ReturnValues: "ALL_NEW",
    });
    const output = await table.call(update, context);
    if (!output?.Attributes?.barredAt) throw table.fault("did not confirm a bar");
  }
}

/** Lifts the bar of each user who has one, and says whether any had. */
export async function liftBars(
  table: Table,
  users: User[],
  context: RequestContext,
): Promise<boolean> {
  return (await deleteRows(table, users.map(barKey), context)).size > 0;
}

function barKey(user: User): string {
  return keyPrefix(BAR_ROWS, BAR_SCOPE) + BAR_ROWS.keyEnd(user);
}
