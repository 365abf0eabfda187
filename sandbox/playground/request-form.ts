import type { Account } from "../../shared/config";
import type { Attempt, Plan } from "./attempt";
import { CallFields } from "./call-fields";
import { CallerFields } from "./caller-fields";
import type { Carried } from "./carried";
import { Choices, type Label } from "./choices";
import { byId, tag } from "./dom";
import { exampleLabel } from "./example-label";
import { claimValue, type Example, examplesFor, isByServer, otherUser } from "./examples";
import { failuresFor } from "./failures";
import { resultsGivenBy } from "./flow";
import { sampleCall } from "./sample-call";
import type { SandboxConfig } from "./sandbox-api";
import { marksOf } from "./step-marks";
import { followSteps, hasEdits, type SavedStep, saveTab, type TabState } from "./tab-state";
import { guideTo } from "./vendors";

interface Step {
  listedUnder: Account;
  example: Example;
  saved: SavedStep;
}

/** The form, filled from the running config, from the replies so far and from what was typed. */
export class RequestForm {
  private readonly accounts = new Choices<Account>("accounts", () => this.showSteps());
  private readonly steps = new Choices<Step>("examples", () => this.fill());
  private readonly caller: CallerFields;
  private readonly call = new CallFields();
  private readonly tryCredential = byId<HTMLInputElement>("use-credential");
  private liveAccounts: string[] = [];
  private allSteps: Step[] = [];

  /** `onChange` is called when someone changes anything that would be sent. */
  constructor(
    private readonly state: TabState,
    private readonly carried: Carried,
    onChange: () => void,
  ) {
    const changed = (): void => {
      this.save();
      onChange();
    };
    this.caller = new CallerFields(state, () => {
      this.fill();
      onChange();
    });
    // The fields have updated their drafts by the time that an event gets here.
    byId("form").addEventListener("input", changed);
    this.tryCredential.addEventListener("input", () => {
      const { draft } = this.steps.chosen?.saved ?? {};
      if (draft) draft.tryCredential = this.tryCredential.checked;
    });
    byId("next").addEventListener("click", () => {
      this.steps.chooseNext();
      this.steps.revealChosen();
      byId("send").focus();
    });
    byId("undo").addEventListener("click", () => {
      this.undoEdits();
      changed();
      byId("send").focus();
    });
  }

  /** The chosen step and every step's edits stay, for as long as the config has that step. */
  load(config: SandboxConfig): void {
    const { accounts } = config;
    this.liveAccounts = config.liveAccounts;
    this.caller.load(config);
    const steps = accounts.flatMap((listedUnder) =>
      examplesFor(listedUnder, config).map((example) => ({
        listedUnder,
        example,
        marks: marksOf(example, listedUnder),
      })),
    );
    this.allSteps = followSteps(this.state, steps);

    const chosen = this.allSteps.find(({ saved }) => saved.isChosen);
    const { name } = chosen?.listedUnder ?? this.accounts.chosen ?? {};
    const labelOf = (one: Account): Label =>
      this.isLive(one) ? [`${one.name} `, tag("live", "bad")] : [one.name];
    const index = accounts.findIndex((one) => one.name === name);
    this.accounts.show(accounts, labelOf, index);
    this.showSteps(chosen);
    if (chosen) this.steps.revealChosen();
  }

  async read(): Promise<Plan> {
    const { example } = this.steps.chosen ?? {};
    if (!example) throw new Error("The config has no grant to try.");
    return {
      ...this.caller.read(),
      ...(example.misuse === "no token" && { issuer: undefined }),
      step: example,
      flow: this.flow,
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

  async carryForward(attempt: Attempt): Promise<void> {
    await this.carried.takeFrom(attempt);
    this.fill();
  }

  private get flow(): Example[] {
    return this.listedSteps.map(({ example }) => example);
  }

  private get listedSteps(): Step[] {
    return this.allSteps.filter(({ listedUnder }) => listedUnder === this.accounts.chosen);
  }

  private showSteps(chosen?: Step): void {
    const { listedSteps, flow } = this;
    const labelOf = (step: Step): Label => exampleLabel(step.example, flow, step.listedUnder);
    this.steps.show(listedSteps, labelOf, chosen ? listedSteps.indexOf(chosen) : 0);
    this.fill();
  }

  private fill(): void {
    const { chosen, next } = this.steps;
    if (!chosen) return this.save();
    const { example, saved } = chosen;
    const { account, rule, grant, misuse } = example;
    const { name, vendor } = account;
    const { ids, results } = this.carried;
    const isLive = this.isLive(account);
    const user = misuse === "other's claim" ? otherUser(this.state.user) : this.state.user;
    const guide = guideTo(vendor);
    const sample =
      rule &&
      sampleCall(rule, guide, {
        claim: (claim) => claimValue(grant, vendor, claim, user),
        ids: (kind) => ids.of(name, kind),
        recorded: (field) => results.of(field),
      });
    this.caller.show(example, saved.draft);
    this.call.show(sample, guide, saved.draft);
    this.call.offer(sample && !isLive ? failuresFor(vendor, sample.path) : []);
    // A real vendor gets no call that was not asked for.
    this.tryCredential.checked = saved.draft.tryCredential ?? !isLive;

    byId("live").hidden = !isLive;
    byId("trial").hidden = Boolean(rule ?? example.receipt ?? misuse);
    byId("next").hidden = !next || Boolean(next.example.misuse);
    const recorded = results.itemsFor(this.flow.flatMap(resultsGivenBy));
    byId("ids").replaceChildren(...ids.itemsFor(name), ...recorded);
    for (const one of this.state.steps) one.isChosen = one === saved || undefined;
    this.save();
  }

  private save(): void {
    const draft = this.steps.chosen?.saved.draft ?? {};
    byId("undo").hidden = !(hasEdits(draft) || this.caller.hasEditedClaims || this.call.hasPhotos);
    saveTab(this.state);
  }

  private undoEdits(): void {
    const { saved } = this.steps.chosen ?? {};
    if (saved) saved.draft = {};
    this.caller.undoClaims();
    this.call.dropPhotos();
    this.fill();
  }

  private isLive({ name }: Account): boolean {
    return this.liveAccounts.includes(name);
  }
}
