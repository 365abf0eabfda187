// What paying users do in a round. A scenario is a generator, and each round runs it to its next `yield`.
import { setTimeout as sleep } from "node:timers/promises";
import type { Callers } from "../callers";
import type { Fleet } from "../fleet";
import type { Step } from "../plan";
import { Random } from "../random";
import type { Size } from "../sizes";
import type { Wires } from "../wires";
import { PAID_ROUTES } from "./accounts";
import { BarCheck } from "./check-bars";
import { ReceiptCheck } from "./check-receipts";
import { Customer, type Surroundings } from "./customer";
import { DRILLS } from "./drills";
import { IdentityChecks, PLOTS } from "./identity-scenarios";
import { retryAtRandom } from "./retry-scenarios";
import { SupportDesk, SUSPECTS } from "./support-desk";
import type { VendorBooks } from "./vendor-books";

/** One try at each of the three functions. */
const DOORS: ((customer: Customer) => Promise<unknown>)[] = [
  ...[PAID_ROUTES.card, PAID_ROUTES.chat].map(
    (route) => (customer: Customer) => customer.send(customer.order(route, { hasKey: false })),
  ),
  (customer) => customer.askForReceipt(),
];

export class PaidTraffic {
  readonly support: SupportDesk;
  readonly bars: BarCheck;
  readonly receipts: ReceiptCheck;
  readonly identity: IdentityChecks;
  private readonly around: Surroundings;
  private readonly random: Random;
  private readonly suspects: Customer[];
  /** They come often enough to spend their quotas, whatever the fault. */
  private readonly regulars: Customer[];
  private waiting: AsyncGenerator[] = [];
  /** They have had their part of this round. */
  private drills: AsyncGenerator[] = [];
  private customers = 0;
  private scenarios = 0;

  constructor(
    private readonly fleet: Fleet,
    callers: Callers,
    private readonly wires: Wires,
    readonly books: VendorBooks,
    private readonly size: Size,
    private readonly seed: string,
  ) {
    const { world, history, findings } = fleet;
    this.support = new SupportDesk(world, findings);
    this.bars = new BarCheck(this.support, history, findings);
    this.receipts = new ReceiptCheck(fleet, books.passes);
    this.identity = new IdentityChecks(world, findings);
    this.around = { fleet, callers, books, bars: this.bars, receipts: this.receipts };
    this.random = new Random(`${seed} paid`);
    this.suspects = SUSPECTS.map((sub) => this.newCustomer(sub));
    this.regulars = [this.newCustomer(), this.newCustomer()];
  }

  async play({ kills = 0, triesBarsEverywhere }: Step) {
    const { random, size } = this;
    const count = Math.ceil(size.requestsPerRound / size.requestsPerScenario);
    const scenarios = [...this.waiting, ...Array.from({ length: count }, () => this.newScenario())];
    if (kills > 0) scenarios.push(retryAtRandom(this.newCustomer(), this.newDice(), "a kill"));
    const victim = kills > 0 && random.pick(this.fleet.paidSlots);

    const [states] = await Promise.all([
      Promise.all(scenarios.map((scenario) => scenario.next())),
      triesBarsEverywhere ? this.tryEveryDoor() : random.pick(DOORS)(random.pick(this.suspects)),
      victim && sleep(random.below(40)).then(() => victim.kill()),
    ]);
    this.waiting = [...scenarios.filter((_, at) => !states[at].done), ...this.drills.splice(0)];
  }

  async beginDrills() {
    const [honest, ...cheats] = Object.keys(PLOTS);
    const check = (plot: string) => this.identity.play(plot, this.newCustomer()).next();
    await check(honest);
    await Promise.all(cheats.map(check));
    this.drills = DRILLS.map((drill) =>
      drill(this.newCustomer(), { wires: this.wires, support: this.support }),
    );
    for (const drill of this.drills) await drill.next();
  }

  /** Each of the instances has a part in it. */
  async checkRecovery() {
    const [applicant, chatter] = [this.newCustomer(), this.newCustomer()];
    const { value: trouble } = await this.identity.play("honest", applicant).next();
    const fail = (what: string) => this.fleet.findings.fail("recovery", what);
    // For how long a token may be refused is for the check of refusals to say.
    if (trouble && trouble !== "IAM_FAILED") fail(`an identity check met ${trouble}`);
    if (!trouble && (await applicant.askForReceipt()) !== "receipt") fail("no second receipt");

    const order = chatter.order(PAID_ROUTES.chat);
    for (const answer of [await chatter.send(order), await chatter.send(order)]) {
      if (answer?.reply.status !== 200)
        fail(`a chat answered ${answer?.reply.status} ${answer?.code}`);
    }
  }

  private newScenario() {
    const random = this.newDice();
    if (this.scenarios % 2 === 0) {
      const plot = random.percent(30) ? "honest" : random.pick(Object.keys(PLOTS));
      return this.identity.play(plot, this.newCustomer(), random);
    }
    return retryAtRandom(
      random.percent(25) ? random.pick(this.regulars) : this.newCustomer(),
      random,
    );
  }

  /** Twice each, which reaches both instances. */
  private tryEveryDoor() {
    return Promise.all(
      this.suspects.flatMap((suspect) => DOORS.flatMap((door) => [door(suspect), door(suspect)])),
    );
  }

  /** A scenario has its own, or the order of replies would decide who gets which number. */
  private newDice() {
    return new Random(`${this.seed} scenario ${this.scenarios++}`);
  }

  private newCustomer(sub = `customer-${this.customers}`) {
    return new Customer(sub, this.around, this.customers++);
  }
}
