import type { Account } from "../../shared/config";
import type { Attempt, Plan } from "./attempt";
import { CallFields } from "./call-fields";
import { CallerFields } from "./caller-fields";
import { CarriedIds } from "./carried-ids";
import { Choices, type Label } from "./choices";
import { byId, element, tag } from "./dom";
import {
  claimValue,
  type Example,
  examplesFor,
  isByServer,
  kindsGivenBy,
  otherUser,
} from "./examples";
import { dimResult } from "./result-view";
import { sampleCall } from "./sample-call";
import type { SandboxConfig } from "./sandbox-api";
import { guideTo } from "./vendors";

/** The form, filled from the running config and from the replies so far. */
export class RequestForm {
  private readonly accounts = new Choices<Account>("accounts", () => this.chooseAccount());
  private readonly examples = new Choices<Example>("examples", () => this.chooseExample());
  private readonly caller = new CallerFields(() => {
    dimResult();
    this.fill();
  });
  private readonly call = new CallFields();
  private readonly ids = new CarriedIds();
  private readonly tryCredential = byId<HTMLInputElement>("use-credential");
  private liveAccounts: string[] = [];

  constructor() {
    byId("next").addEventListener("click", () => {
      this.examples.chooseNext();
      byId("send").focus();
    });
  }

  /** The chosen account and step stay, with their edits, if the config still has them. */
  load(config: SandboxConfig): void {
    const [account, example] = [this.accounts.chosen, this.examples.chosen];
    this.liveAccounts = config.liveAccounts;
    this.caller.load(config);
    const index = config.accounts.findIndex(({ name }) => name === account?.name);
    const labelOf = ({ name }: Account): Label =>
      this.liveAccounts.includes(name) ? [`${name} `, tag("live", "bad")] : [name];
    this.accounts.show(config.accounts, labelOf, index);
    this.chooseAccount(index < 0 ? undefined : example);
  }

  async read(): Promise<Plan> {
    const [account, example] = [this.accounts.chosen, this.examples.chosen];
    if (!account || !example) throw new Error("The config has no grant to try.");
    return {
      ...this.caller.read(),
      ...(example.misuse === "no token" && { issuer: undefined }),
      isByServer: isByServer(example),
      account,
      action: example.action,
      learns: example.rule?.learns ?? [],
      tryCredential: this.tryCredential.checked,
      call: await this.call.read(),
    };
  }

  carryForward(attempt: Attempt): void {
    this.ids.takeFrom(attempt);
    this.fill();
  }

  private chooseAccount(kept?: Example): void {
    const account = this.accounts.chosen;
    const isLive = account !== undefined && this.liveAccounts.includes(account.name);
    byId("live").hidden = !isLive;
    // A real vendor gets no call that was not asked for.
    if (!kept) this.tryCredential.checked = !isLive;
    const all = account ? examplesFor(account) : [];
    const index = all.findIndex((one) => one.title === kept?.title && one.action === kept.action);
    this.examples.show(all, exampleLabel, index);
    this.chooseExample(index >= 0);
  }

  private chooseExample(keepEdits = false): void {
    const { chosen, next } = this.examples;
    if (!chosen) return;
    this.caller.suit(chosen);
    byId("trial").hidden = Boolean(chosen.rule ?? chosen.misuse);
    byId("next").hidden = !next || Boolean(next.misuse);
    this.fill(keepEdits);
  }

  private fill(keepEdits = true): void {
    const [account, example] = [this.accounts.chosen, this.examples.chosen];
    if (!account || !example) return;
    const { name, vendor } = account;
    const { rule, grant, misuse } = example;
    const user = misuse === "other's claim" ? otherUser(this.caller.user) : this.caller.user;
    const guide = guideTo(vendor);
    const sample =
      rule &&
      sampleCall(rule, guide, {
        claim: (claim) => claimValue(grant, vendor, claim, user),
        ids: (kind) => this.ids.of(name, kind),
      });
    this.caller.show(example, vendor);
    this.call.show(sample, guide, keepEdits);
    this.ids.show(name);
  }
}

function exampleLabel(example: Example, index: number): Label {
  const { title, action, misuse } = example;
  if (misuse) return [element("span", {}, title), " ", tag("misuse", "bad")];
  const notes = [
    ...(isByServer(example) ? ["by your server"] : []),
    ...kindsGivenBy(example).map((kind) => `gives <${kind}>`),
  ];
  const note = notes.length > 0 ? [" ", element("small", {}, notes.join(", "))] : [];
  return [element("span", {}, `${index + 1}. ${title}`, ...note), " ", tag(action)];
}
