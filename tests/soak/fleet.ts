// The running instances. As in Lambda, each has one event at a time, and a dead one is replaced.
import type { FunctionUnderTest } from "../support/function";
import type { World } from "../support/world";
import { VENDORS } from "./accounts";
import type { Deployments } from "./deployments";
import type { Findings } from "./findings";
import type { History } from "./history";
import { PAID_FUNCTIONS } from "./paid/accounts";

// A request has 25 s.
const TIMEOUT_MS = 30_000;

type SpawnOptions = Parameters<World["spawn"]>[1];

export class Slot {
  /** Names the process that now fills the slot. */
  instanceId = 0;
  private running?: FunctionUnderTest;
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly name: string,
    private readonly fleet: Fleet,
    private readonly options: SpawnOptions,
  ) {}

  /** For callers who share the slot: `work` begins once that of the earlier ones has ended. */
  inTurn<Result>(work: () => Promise<Result>) {
    return (this.lastTurn = this.lastTurn.then(work));
  }

  /** Gives the event's result and log lines, or undefined if the instance died first. */
  async run<Result>(send: (target: FunctionUnderTest) => Promise<Result>) {
    const { fleet, name } = this;
    if (!this.running) {
      this.running = fleet.world.spawn(name, this.options);
      this.instanceId = ++fleet.started;
    }
    const target = this.running;
    const timer = setTimeout(() => {
      fleet.findings.fail("timeout", `${name} gave no answer in ${TIMEOUT_MS} ms`);
      this.kill();
    }, TIMEOUT_MS);
    try {
      return { result: await send(target), lines: target.logs.splice(0) };
    } catch (error) {
      if (this.running === target) {
        fleet.findings.fail("crash", `${name}: ${error} ${target.logs.join(" ").slice(0, 300)}`);
        this.kill();
      } else fleet.killedMidCall++;
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  kill() {
    if (!this.running) return;
    void this.running.instance.stop();
    this.running = undefined;
    this.fleet.history.round.killed.push(this.name);
  }
}

export class Fleet {
  readonly slots: Slot[];
  /** Those that serve tests/soak/paid. Only they have `barring: live`. */
  readonly paidSlots: Slot[];
  readonly refresher: Slot;
  started = 0;
  killedMidCall = 0;

  constructor(
    readonly world: World,
    readonly history: History,
    readonly findings: Findings,
    deployments: Deployments,
    instancesPerVendor: number,
  ) {
    const slotsOf = (functions: string[], count: number, options: SpawnOptions) =>
      functions.flatMap((name) =>
        Array.from({ length: count }, () => new Slot(name, this, options)),
      );
    this.slots = slotsOf(VENDORS, instancesPerVendor, deployments.plain);
    this.paidSlots = slotsOf(PAID_FUNCTIONS, 2, deployments.barring);
    this.refresher = new Slot("refresh", this, deployments.plain);
  }
}
