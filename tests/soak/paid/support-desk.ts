// Sets and lifts bars, and gives credits, with the real `token-broker user` command.
import { userCommand } from "../../support/users";
import type { World } from "../../support/world";
import type { Findings } from "../findings";
import { SHARED_QUOTA_NAME } from "./accounts";

/** One of them is barred at any time. */
export const SUSPECTS = ["suspect-a", "suspect-b"];

export interface Credit {
  sub: string;
  count: number;
  at: number;
}

export class SupportDesk {
  /** The latest change of each user's bar. */
  readonly bars = new Map<string, { isBarred: boolean; at: number }>();
  readonly credits: Credit[] = [];

  constructor(
    private readonly world: World,
    private readonly findings: Findings,
  ) {}

  barFirstSuspect() {
    return this.toggleBar(SUSPECTS[0]);
  }

  swapBars() {
    return Promise.all(SUSPECTS.map((sub) => this.toggleBar(sub)));
  }

  async credit(sub: string, count: number) {
    await this.run("credit", sub, SHARED_QUOTA_NAME, String(count));
    this.credits.push({ sub, count, at: this.world.now() });
  }

  private async toggleBar(sub: string) {
    const isBarred = !this.bars.get(sub)?.isBarred;
    await this.run(isBarred ? "bar" : "unbar", sub);
    this.bars.set(sub, { isBarred, at: this.world.now() });
  }

  private async run(...args: string[]) {
    const { code, output } = await userCommand(this.world, args);
    // So that it is searched for secrets.
    this.world.logs.push(output);
    if (code !== 0) this.findings.fail("command", `user ${args.join(" ")}: ${output}`);
  }
}
