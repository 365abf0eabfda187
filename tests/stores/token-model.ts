// A fleet of TokenKeepers, one row and one vendor, on a fake clock. It plays a plan and keeps a
// history, which token-keeper.test.ts judges.
import { sleep } from "../../shared/base/time";
import { newContext } from "../../shared/context";
import { Problem, unavailable } from "../../shared/problem";
import { TokenKeeper } from "../../shared/stores/token-keeper";

export const LIFE = 300_000;
export const INSTANCES = 3;

const never = () => new Promise(() => undefined);

export class Fleet {
  /** `no writes` is an outage that begins after the reads, or even after a lease. */
  table: "up" | "down" | "no writes" = "up";
  isVendorUp = true;
  row = { revision: undefined, state: {} };
  readonly calls = [];
  readonly mints = [];
  /** Every token that the row has held. */
  readonly shared = new Set();
  private lastWriter;
  private readonly instances = Array.from({ length: INSTANCES }, () => this.newInstance());
  private readonly callsByContext = new Map();
  private revisions = 0;

  constructor(private readonly nextDelay: () => number) {}

  /** Lambda gives an instance one request at a time, so a busy one takes none. */
  start(at: number, kind: "counted" | "uncounted" | "replace" | "renew" | "force") {
    const instance = this.instances[at];
    if (instance.isBusy || (kind === "replace" && !instance.lastToken)) return undefined;
    const { keeper, lastToken: refused } = instance;
    const context = newContext();
    const call = { instance, kind, refused, context, startedAt: Date.now() };
    this.calls.push(call);
    this.callsByContext.set(context, call);
    instance.isBusy = true;

    let work;
    if (kind === "replace") work = keeper.replace(refused, context);
    else if (kind === "renew" || kind === "force") work = keeper.renew(kind === "force", context);
    else work = keeper.current(kind === "uncounted", context);
    work
      .then((token) => (call.token = instance.lastToken = token))
      .catch((error) => (call.error = error))
      .then(() => Object.assign(call, { endedAt: Date.now() }) && (instance.isBusy = false));
    return call;
  }

  /** The instance stops wherever it is, and a cold one takes its place. */
  kill(at: number) {
    this.instances[at].isDead = true;
    this.instances[at] = this.newInstance();
  }

  private newInstance() {
    const instance = { isBusy: false, isDead: false };
    const travel = () => sleep(this.nextDelay()).then(() => instance.isDead && never());
    const reach = async (context, isWrite) => {
      await travel();
      const call = this.callsByContext.get(context);
      call.askedTable = true;
      if (this.table === "up" || (this.table === "no writes" && !isWrite)) return;
      call.sawOutage = true;
      call.outageAt = Date.now();
      throw unavailable("The table is down.");
    };
    const row = {
      read: async (context) => {
        await reach(context, false);
        const isOwn = this.row.state.leasedAt !== undefined && this.lastWriter === instance;
        if (isOwn) this.callsByContext.get(context).foundOwnLeaseAt = this.row.state.leasedAt;
        return this.row;
      },
      swap: async (seen, state, context) => {
        await reach(context, true);
        if (seen.revision !== this.row.revision) return undefined;
        const call = this.callsByContext.get(context);
        if (state.leasedAt !== undefined) call.leasedOver = this.row.state;
        if (state.failure) call.sharedFailure = true;
        this.shared.add(state.token);
        this.lastWriter = instance;
        return (this.row = { revision: String(++this.revisions), state });
      },
    };
    const exchange = async (_previous, context) => {
      const call = this.callsByContext.get(context);
      const mint = { call, startedAt: Date.now(), isLeased: call.leasedOver !== undefined };
      const value = `token-${this.mints.push(mint)}`;
      // A vendor takes far longer than the table.
      for (let leg = 0; leg < 10; leg++) await travel();
      mint.endedAt = Date.now();
      if (!this.isVendorUp) throw new Problem("vendor_failed", "The vendor is down.");
      return (mint.token = { value, mintedAt: mint.startedAt, expiresAt: mint.startedAt + LIFE });
    };
    return Object.assign(instance, { keeper: new TokenKeeper(row, exchange) });
  }
}
