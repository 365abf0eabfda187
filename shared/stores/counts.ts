// Quotas and budgets as rows of the table: one count for each limit in each fixed window.
import { UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { BoundedMap } from "../base/bounded-map";
import { HOUR, isRecent, SECOND } from "../base/time";
import { type Account, type Grant, type Limit, WINDOW_SECONDS } from "../config";
import type { RequestContext } from "../context";
import { rowKey, type RowKind, type User, userDigest } from "./rows";
import { epochSeconds, type Table } from "./table";

// Another instance's refund may open a full window again.
const BELIEVED_FULL = 30 * SECOND;

/** What one caller has used of one grant's quota, in one window. */
export const QUOTA_ROWS: RowKind<{ grant: Grant; caller: User; window: string }> = {
  name: "quota",
  keyEnd: ({ grant, caller, window }) => `${grant.id}#${userDigest(caller)}#${window}`,
  actionsFor: ({ grants }) => (grants.some(({ quota }) => quota.length > 0) ? ["UpdateItem"] : []),
  // A grant that takes from a budget must have a quota too, so this speaks for both kinds.
  isWrittenBy: ({ grant }) => grant.quota.length > 0,
};

/** What all callers together have used of an account's budget, in one window. */
export const BUDGET_ROWS: RowKind<{ window: string }> = {
  name: "budget",
  keyEnd: ({ window }) => `all#${window}`,
  actionsFor: ({ budget }) => (budget.length > 0 ? ["UpdateItem"] : []),
};

/** What one request takes from one limit, in its current window. */
export interface Meter {
  kind: "quota" | "budget";
  limit: Limit;
  cost: number;
  key: string;
  endsAt: number;
}

/**
 * In the order of counting. The quota comes first, so that a caller who is over it spends no
 * budget, and each list has its shortest window first, so that a burst spends nothing of a month.
 */
export function metersFor(account: Account, grant: Grant, caller: User): Meter[] {
  const meter = (kind: Meter["kind"], limit: Limit, cost: number): Meter => {
    const { number, endsAt } = currentWindow(limit);
    const id = { grant, caller, window: `${limit.per}#${number}` };
    const key = rowKey(kind === "quota" ? QUOTA_ROWS : BUDGET_ROWS, account, id);
    return { kind, limit, cost, key, endsAt };
  };
  const quotas = grant.quota.map((limit) => meter("quota", limit, 1));
  if (grant.cost === 0) return quotas;
  return [...quotas, ...account.budget.map((limit) => meter("budget", limit, grant.cost))];
}

function currentWindow({ per }: Limit): { number: number; endsAt: number } {
  if (per === "month") {
    const today = new Date(Date.now());
    const number = (today.getUTCFullYear() - 1970) * 12 + today.getUTCMonth();
    return { number, endsAt: Date.UTC(1970, number + 1) };
  }
  const length = WINDOW_SECONDS[per] * SECOND;
  const number = Math.floor(Date.now() / length);
  return { number, endsAt: (number + 1) * length };
}

/** Counts in the table, and remembers full windows, as DynamoDB bills a refused write too. */
export class Counts {
  /** The most that a window had room for, once that was too little for some request, and when. */
  private readonly nearlyFull = new BoundedMap<{ room: number; seenAt: number }>(256 * 1024);

  constructor(private readonly table: Table) {}

  /** Whether this instance has lately seen that the window has no room. It makes no call. */
  isKnownFull({ key, cost }: Meter): boolean {
    const known = this.nearlyFull.get(key);
    return known !== undefined && known.room < cost && isRecent(known.seenAt, BELIEVED_FULL);
  }

  /** Adds the cost if the window has room for it, and says whether it did. */
  async spend({ key, cost, limit, endsAt }: Meter, context: RequestContext): Promise<boolean> {
    const update = new UpdateItemCommand({
      TableName: this.table.name,
      Key: { pk: { S: key } },
      UpdateExpression: "ADD used :add SET expiresAt = :expiresAt",
      ConditionExpression: "attribute_not_exists(used) OR used <= :most",
      ExpressionAttributeValues: {
        ":add": { N: String(cost) },
        ":most": { N: String(limit.count - cost) },
        ":expiresAt": epochSeconds(endsAt + HOUR),
      },
      ReturnValues: "UPDATED_NEW",
    });
    // A retry after a lost reply counts twice, which errs on the side of the limit.
    const output = cost <= limit.count && (await this.table.call(update, context));
    const used = output ? Number(output.Attributes?.used?.N) : undefined;
    if (used !== undefined && !(used >= 1)) throw this.table.fault("did not confirm a count");
    const room = used === undefined ? cost - 1 : limit.count - used;
    if (room < cost) this.nearlyFull.set(key, { room, seenAt: Date.now() });
    return used !== undefined;
  }

  /** Takes back what `spend` added. It tries once, as a repeat could give back another's request. */
  async refund({ key, cost }: Meter, context: RequestContext): Promise<void> {
    const update = new UpdateItemCommand({
      TableName: this.table.name,
      Key: { pk: { S: key } },
      UpdateExpression: "ADD used :back",
      // An operator may have deleted the row since.
      ConditionExpression: "used >= :cost",
      ExpressionAttributeValues: { ":back": { N: String(-cost) }, ":cost": { N: String(cost) } },
    });
    this.nearlyFull.delete(key);
    await this.table.call(update, context, { once: true });
  }
}
