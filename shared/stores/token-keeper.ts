// Has all instances share one vendor token. To mint a new one, an instance takes a lease in the
// token's row, and the others wait for it. docs/how-it-works.md lists the promises.
import { asProblem, isProblem, Problem, unavailable } from "../problem";
import { noteDegraded, type RequestContext } from "../context";
import { isRecent, MINUTE, SECOND, sleep } from "../base/time";
import { MIN_LIFE, type VendorToken } from "../vendors/common/exchange";
import type { MintFailure, Snapshot, TokenRow, TokenState } from "./token-row";

// Another instance's mint may void our copy, so it is checked against the table this often.
const TRUST = 10 * SECOND;
// Longer than the write that takes it and the token exchange together.
const LEASE = 14 * SECOND;
const COOL_DOWN = 5 * SECOND;
const WAIT_WITH_SPARE = 3 * SECOND;

type Exchanger = (held: VendorToken | undefined, context: RequestContext) => Promise<VendorToken>;

interface Need {
  suits: (token: VendorToken) => boolean;
  isReplacement?: boolean;
  /** How long to wait on another instance's lease. */
  patience?: number;
}

/** One instance's hold on a token that all instances share. */
export class TokenKeeper {
  private held?: { token: VendorToken; checkedAt: number; isShared: boolean };
  private ownLease?: string;
  private tableFailedAt?: number;
  private failure?: MintFailure;
  private pending?: Promise<VendorToken>;

  constructor(
    private readonly row: TokenRow,
    private readonly exchange: Exchanger,
  ) {}

  /** A token for a caller: from memory, else from the table, else from the vendor. */
  async current(mayMintAlone: boolean, context: RequestContext): Promise<VendorToken> {
    const { held } = this;
    if (held && isRecent(held.checkedAt, TRUST) && isServable(held.token)) return held.token;
    const spare = this.spare();
    if (spare && isRecent(this.tableFailedAt, TRUST)) return spare;

    const need = { suits: isServable, patience: WAIT_WITH_SPARE };
    return this.once(() => this.obtain(need, context)).catch((error: unknown) => {
      if (!mayMintAlone) throw error;
      return this.withoutTable(error, this.spare(), context);
    });
  }

  /** What can still be served when no new token can be had. */
  spare(): VendorToken | undefined {
    const token = this.held?.token;
    const isUsable = token && (isServable(token) || token.expiresAt - Date.now() >= MIN_LIFE);
    return isUsable ? token : undefined;
  }

  /** For the schedule. It never mints without the table: nobody else would learn of the token. */
  async renew(force: boolean, context: RequestContext): Promise<VendorToken> {
    const old = force ? (await this.row.read(context)).state.token : undefined;
    const suits = (token: VendorToken): boolean =>
      lifeLeft(token) >= 1 / 2 && (token.mintedAt !== old?.mintedAt || token.value !== old.value);
    const token = await this.obtain({ suits }, context);
    if (!this.held?.isShared) throw unavailable("A new token could not be written to the table.");
    return token;
  }

  /** For a token that the vendor itself refused. The result may be that same token. */
  async replace(refused: VendorToken, context: RequestContext): Promise<VendorToken> {
    const suits = (token: VendorToken): boolean =>
      token.value !== refused.value && lifeLeft(token) > 0;
    return this.obtain({ suits, isReplacement: true }, context).catch((error: unknown) => {
      // With no table to agree in, each instance keeps to one mint a minute by itself.
      const latest = this.held?.token ?? refused;
      const willDo = suits(latest) || isRecent(latest.mintedAt, MINUTE);
      return this.withoutTable(error, willDo ? latest : undefined, context);
    });
  }

  private once(work: () => Promise<VendorToken>): Promise<VendorToken> {
    return (this.pending ??= work().finally(() => (this.pending = undefined)));
  }

  /** The one place that mints alone: if `error` is the table's outage, and there is no `spare`. */
  private async withoutTable(
    error: unknown,
    spare: VendorToken | undefined,
    context: RequestContext,
  ): Promise<VendorToken> {
    if (!isProblem(error, "unavailable")) throw error;
    this.tableFailedAt = Date.now();
    noteDegraded(context, `${error.cause} This instance is using its own token.`);
    return spare ?? this.once(() => this.mint(context));
  }

  /** Reads the row until it holds a token that suits, or until this instance wins the lease. */
  private async obtain(need: Need, context: RequestContext): Promise<VendorToken> {
    const startedAt = context.deadline.elapsedMs();
    for (let pause = 20; ; pause = Math.min(pause * 2, 400)) {
      const seen = await this.reconcile(await this.row.read(context), context);
      const { token, failure, leasedAt, replacedAt } = seen.state;
      const isLeased = isRecent(leasedAt, LEASE);
      // A holder that never came back may have voided this token before it died.
      const isSuspect = leasedAt !== undefined && !isLeased;
      if (token && need.suits(token) && !isSuspect) return token;
      throwIfCoolingDown(failure);

      if (!isLeased) {
        if (token && need.isReplacement && isRecent(replacedAt, MINUTE)) return token;
        const now = Date.now();
        const lease = { token, leasedAt: now, replacedAt: need.isReplacement ? now : replacedAt };
        const leased = await this.row.swap(seen, lease, context);
        if (leased) return this.mintAndShare(leased, context);
      }

      const isImpatient = context.deadline.elapsedMs() - startedAt > (need.patience ?? Infinity);
      if ((isImpatient && this.spare()) || context.deadline.timeLeft() < 2 * SECOND) {
        throw new Problem("vendor_timeout", "The vendor gave no token in time.", {
          cause: "Another instance holds the token's lease and has not finished.",
        });
      }
      await sleep(pause);
    }
  }

  /** Takes the row's token, or else gives the row a newer one that was minted during an outage. */
  private async reconcile(seen: Snapshot, context: RequestContext): Promise<Snapshot> {
    const { held } = this;
    const { token: stored, leasedAt, ...rest } = seen.state;
    if (!held || held.isShared || held.token.mintedAt < (stored?.mintedAt ?? 0)) {
      return this.adopt(seen);
    }
    // A write under another's lease would make that holder's own write fail.
    const mayWrite = !isRecent(leasedAt, LEASE) || seen.revision === this.ownLease;
    // The rest stays, or this write would end the pauses that all instances keep after a mint.
    const shared = mayWrite && (await this.row.swap(seen, { ...rest, token: held.token }, context));
    return shared ? this.adopt(shared) : { ...seen, state: { ...seen.state, token: held.token } };
  }

  private adopt(snapshot: Snapshot): Snapshot {
    const { token } = snapshot.state;
    if (token) this.held = { token, checkedAt: Date.now(), isShared: true };
    return snapshot;
  }

  private async mintAndShare(leased: Snapshot, context: RequestContext): Promise<VendorToken> {
    this.ownLease = leased.revision;
    const { token: old, replacedAt } = leased.state;
    // A failed write costs only the sharing: the lease lapses, and the next read tries again.
    const release = (state: TokenState): Promise<unknown> =>
      this.row.swap(leased, { ...state, replacedAt }, context).then(
        (shared) => shared && this.adopt(shared),
        (error: unknown) => noteDegraded(context, asProblem(error).cause),
      );
    try {
      const token = await this.mint(context);
      await release({ token });
      return token;
    } catch (error) {
      await release({ token: old, failure: this.failure });
      throw error;
    }
  }

  private async mint(context: RequestContext): Promise<VendorToken> {
    throwIfCoolingDown(this.failure);
    try {
      const token = await this.exchange(this.held?.token, context);
      this.held = { token, checkedAt: Date.now(), isShared: false };
      return token;
    } catch (error) {
      const { code, message, facts } = asProblem(error);
      this.failure = { at: Date.now(), code, detail: message, facts };
      throw error;
    }
  }
}

// A share of the token's own life, not a fixed margin, which a short-lived token would never meet.
function lifeLeft({ mintedAt, expiresAt }: VendorToken): number {
  return (expiresAt - Date.now()) / (expiresAt - mintedAt);
}

function isServable(token: VendorToken): boolean {
  return token.isEnding ? lifeLeft(token) > 0 : lifeLeft(token) >= 1 / 3;
}

function throwIfCoolingDown(failure: MintFailure | undefined): void {
  if (failure && isRecent(failure.at, COOL_DOWN)) {
    throw new Problem(failure.code, failure.detail, failure.facts);
  }
}
