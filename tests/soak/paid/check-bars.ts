// A bar must take hold, and let go, inside a window that the docs state. It must stop nobody else.
import type { Reply } from "../../support/function";
import { type Findings, Tally } from "../findings";
import { type History, startOf, type Visit } from "../history";
import type { SupportDesk } from "./support-desk";

const READ_EVERY = 30_000;
const TAKES_HOLD = 60_000;
const USABLE_FOR = 3_600_000;

export class BarCheck {
  readonly outcomes = new Tally();

  constructor(
    private readonly support: SupportDesk,
    private readonly history: History,
    private readonly findings: Findings,
  ) {}

  judge(sub: string, functionName: string, visit: Visit, { json }: Reply) {
    const { code, round, sentAt } = visit;
    // Either may come before the bar is looked for.
    if (code === "unauthenticated" || code === "unavailable") return;
    const isStopped = code === "forbidden" && json.detail.includes("may not use the broker");
    const { isBarred = false, at = -Infinity } = this.support.bars.get(sub) ?? {};

    if (isStopped === isBarred) {
      if (at === -Infinity) return;
      this.outcomes.add(`${isBarred ? "stopped" : "let in again"} at ${functionName}`);
      if (isBarred && round.down.includes("table")) this.outcomes.add("stopped with DynamoDB down");
      return;
    }
    const window = this.windowOf(visit, sentAt - at);
    const what = `${sub} at ${functionName} in round ${round.index}, ${sentAt - at} ms after the command`;
    if (window) this.outcomes.add(window);
    else this.findings.fail(isBarred ? "barred user let in" : "unbarred user stopped", what);
  }

  private windowOf(visit: Visit, age: number) {
    if (age < TAKES_HOLD) return "not read again (1 min)";
    const wasDown = this.history.lately(startOf(visit), READ_EVERY, ({ down }) =>
      down.includes("table"),
    );
    return wasDown && age < USABLE_FOR ? "not read again, DynamoDB down (1 h)" : undefined;
  }
}
