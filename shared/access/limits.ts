import { BoundedMap } from "../base/bounded-map";
import { type Account, type Limit, WINDOW_SECONDS } from "../config";
import { sha256Hex } from "../base/digest";
import { Problem } from "../problem";
import type { Scope } from "../scope";
import { rowKey } from "../stores/deployment";
import type { Table } from "../stores/table";
import { HOUR, SECOND } from "../base/time";
import type { Permission } from "./grants";

/** One limit in its current window. */
export interface Meter {
  kind: "quota" | "budget";
  limit: Limit;
  key: string;
  endsAt: number;
}

/** The caller's quota comes first, so that a caller who is over it spends no budget. */
export function metersFor(account: Account, { grant, caller }: Permission): Meter[] {
  const meters: Meter[] = [];
  if (grant.quota) {
    // Hashed, so that the table names no user and a `sub` cannot shape a key.
    const who = sha256Hex(JSON.stringify([caller.issuer.url, caller.sub])).slice(0, 32);
    meters.push(meter(account, "quota", grant.quota, `${grant.id}#${who}`));
  }
  if (account.budget) meters.push(meter(account, "budget", account.budget, "all"));
  return meters;
}

function meter(account: Account, kind: Meter["kind"], limit: Limit, owner: string): Meter {
  const length = WINDOW_SECONDS[limit.per] * SECOND;
  const window = Math.floor(Date.now() / length);
  const key = rowKey(account, kind, `${owner}#${limit.per}#${window}`);
  return { kind, limit, key, endsAt: (window + 1) * length };
}

/** Counts in the table, and remembers full windows, as DynamoDB bills a refused write too. */
export class Limiter {
  private readonly full = new BoundedMap<true>(256 * 1024);

  constructor(private readonly table: Table) {}

  /** Refuses, with no network call, a request that this instance knows to be over a limit. */
  refuseIfKnownFull(meters: readonly Meter[]): void {
    const full = meters.find(({ key }) => this.full.get(key));
    if (full) throw exceeded(full);
  }

  async spend(meters: readonly Meter[], scope: Scope): Promise<void> {
    for (const meter of meters) {
      const { key, limit, endsAt } = meter;
      const used = await this.table.increment(key, limit.count, endsAt + HOUR, scope);
      if (used === undefined || used >= limit.count) this.full.set(key, true);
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
