import type { Account } from "../../shared/config";
import type { Attempt, Plan } from "./attempt";
import { CallFields } from "./call-fields";
import { CallerFields } from "./caller-fields";
import { CarriedIds } from "./carried-ids";
import { CarriedResults } from "./carried-results";
import { Choices, type Label } from "./choices";
import { byId, element, tag } from "./dom";
import { claimValue, type Example, examplesFor, isByServer, otherUser } from "./examples";
import { failuresFor } from "./failures";
import { kindsGivenBy, resultsGivenBy } from "./flow";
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
  private readonly results = new CarriedResults();
  private readonly tryCredential = byId<HTMLInputElement>("use-credential");
  private config?: SandboxConfig;
  /** Those that the chosen account's flow records. */
  private resultNames: string[] = [];

  constructor() {
    byId("next").addEventListener("click", () => {
      this.examples.chooseNext();
      byId("send").focus();
    });
  }

  /** The chosen account and step stay, with their edits, if the config still has them. */
  load(config: SandboxConfig): void {
    const [account, example] = [this.accounts.chosen, this.examples.chosen];
    this.config = config;
    this.caller.load(config);
    const index = config.accounts.findIndex(({ name }) => name === account?.name);
    const labelOf = (one: Account): Label =>
      this.isLive(one) ? [`${one.name} `, tag("live", "bad")] : [one.name];
    this.accounts.show(config.accounts, labelOf, index);
    this.chooseAccount(index < 0 ? undefined : example);
  }

  async read(): Promise<Plan> {
    const example = this.examples.chosen;
    if (!example) throw new Error("The config has no grant to try.");
    return {
      ...this.caller.read(),
      ...(example.misuse === "no token" && { issuer: undefined }),
      isByServer: isByServer(example),
      account: example.account,
      action: example.action,
      receipt: example.receipt,
      records: example.rule?.records ?? [],
      learns: example.rule?.learns ?? [],
      tryCredential: this.tryCredential.checked,
      call: await this.call.read(),
    };
  }

  carryForward(attempt: Attempt): void {
    this.ids.takeFrom(attempt);
    this.results.takeFrom(attempt);
    this.fill();
  }

  private chooseAccount(kept?: Example): void {
    const account = this.accounts.chosen;
    // A real vendor gets no call that was not asked for.
    if (!kept) this.tryCredential.checked = !this.isLive(account);
    const all = account && this.config ? examplesFor(account, this.config) : [];
    this.resultNames = all.flatMap(resultsGivenBy);
    const index = all.findIndex((one) => one.title === kept?.title && one.action === kept.action);
    this.examples.show(all, (one, at) => exampleLabel(one, at, account), index);
    this.chooseExample(index >= 0);
  }

  private chooseExample(keepEdits = false): void {
    const { chosen, next } = this.examples;
    if (!chosen) return;
    this.caller.suit(chosen);
    byId("live").hidden = !this.isLive(chosen.account);
    byId("trial").hidden = Boolean(chosen.rule ?? chosen.receipt ?? chosen.misuse);
    byId("next").hidden = !next || Boolean(next.misuse);
    this.fill(keepEdits);
  }

  private fill(keepEdits = true): void {
    const example = this.examples.chosen;
    if (!example) return;
    const { account, rule, grant, misuse } = example;
    const { name, vendor } = account;
    const user = misuse === "other's claim" ? otherUser(this.caller.user) : this.caller.user;
    const guide = guideTo(vendor);
    const sample =
      rule &&
      sampleCall(rule, guide, {
        claim: (claim) => claimValue(grant, vendor, claim, user),
        ids: (kind) => this.ids.of(name, kind),
        recorded: (field) => this.results.of(field),
      });
    this.caller.show(example, vendor);
    this.call.show(sample, guide, keepEdits);
    this.call.offer(sample && !this.isLive(account) ? failuresFor(vendor, sample.path) : []);
    const items = [...this.ids.itemsFor(name), ...this.results.itemsFor(this.resultNames)];
    byId("ids").replaceChildren(...items);
  }

  private isLive(account: Account | undefined): boolean {
    return this.config?.liveAccounts.some((name) => name === account?.name) ?? false;
  }
}

function exampleLabel(example: Example, index: number, chosen: Account | undefined): Label {
  const { title, action, misuse } = example;
  if (misuse) return [element("span", {}, title), " ", tag("misuse", "bad")];
  const notes = [
    ...(example.account === chosen ? [] : [`at ${example.account.name}`]),
    ...(isByServer(example) ? ["by your server"] : []),
    ...kindsGivenBy(example).map((kind) => `gives <${kind}>`),
    ...resultsGivenBy(example).map((result) => `records ${result}`),
  ];
  const note = notes.length > 0 ? [" ", element("small", {}, notes.join(", "))] : [];
  return [element("span", {}, `${index + 1}. ${title}`, ...note), " ", tag(action)];
}
