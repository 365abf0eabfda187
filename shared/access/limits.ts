import { BoundedMap } from "../base/bounded-map";
import { HOUR, SECOND } from "../base/time";
import { type Account, type Limit, WINDOW_SECONDS } from "../config";
import { Problem } from "../problem";
import type { Scope } from "../scope";
import { rowKey, userDigest } from "../stores/deployment";
import type { Table } from "../stores/table";
import type { Permission } from "./grants";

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
export function metersFor(account: Account, { grant, caller }: Permission): Meter[] {
  const meter = (kind: Meter["kind"], limit: Limit, owner: string, cost: number): Meter => {
    const { window, endsAt } = currentWindow(limit);
    const key = rowKey(account, kind, `${owner}#${limit.per}#${window}`);
    return { kind, limit, cost, key, endsAt };
  };
  const quotas = grant.quota.map((limit) =>
    meter("quota", limit, `${grant.id}#${userDigest(caller.issuer.url, caller.sub)}`, 1),
  );
  if (grant.cost === 0) return quotas;
  return [...quotas, ...account.budget.map((limit) => meter("budget", limit, "all", grant.cost))];
}

function currentWindow({ per }: Limit): { window: number; endsAt: number } {
  if (per === "month") {
    const today = new Date(Date.now());
    const window = (today.getUTCFullYear() - 1970) * 12 + today.getUTCMonth();
    return { window, endsAt: Date.UTC(1970, window + 1) };
  }
  const length = WINDOW_SECONDS[per] * SECOND;
  const window = Math.floor(Date.now() / length);
  return { window, endsAt: (window + 1) * length };
}

/** Counts in the table, and remembers full windows, as DynamoDB bills a refused write too. */
export class Limiter {
  /** The most that a window can still have room for, once that is too little for some request. */
  private readonly room = new BoundedMap<number>(256 * 1024);

  constructor(private readonly table: Table) {}

  /** Refuses, with no network call, a request that this instance knows to be over a limit. */
  refuseIfKnownFull(meters: readonly Meter[]): void {
    const full = meters.filter(({ key, cost }) => (this.room.get(key) ?? cost) < cost);
    // The longest window, since trying again before its end is of no use.
    const longest = full.findLast(({ kind }) => kind === full[0]?.kind);
    if (longest) throw exceeded(longest);
  }

  async spend(meters: readonly Meter[], scope: Scope): Promise<void> {
    for (const meter of meters) {
      const { key, cost, limit, endsAt } = meter;
      const count = { add: cost, limit: limit.count, keepUntil: endsAt + HOUR };
      const used = await this.table.increment(key, count, scope);
      const room = used === undefined ? cost - 1 : limit.count - used;
      if (room < cost) this.room.set(key, room);
      if (used === undefined) throw exceeded(meter);
    }
  }
}

function exceeded({ kind, limit, endsAt }: Meter): Problem {
  const retryAfter = Math.max(1, Math.ceil((endsAt - Date.now()) / SECOND));
  const spent = `${kind} of ${limit.count}/${limit.per} is spent.`;
  if (kind === "quota") return new Problem("quota_exceeded", `Your ${spent}`, { retryAfter });
  return new Problem("budget_exceeded", "The budget that all callers share is spent.", {
    retryAfter,
    cause: `The account's ${spent} Look for abuse, or raise budget in broker.yml.`,
  });
}
