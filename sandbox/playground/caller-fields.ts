import { parseObject } from "../../shared/base/json";
import type { BrokerConfig, Issuer } from "../../shared/config";
import type { Plan } from "./attempt";
import { byId, element } from "./dom";
import { claimsFor, type Example, isByServer, otherUser } from "./examples";
import { SuggestedField } from "./suggested-field";
import type { Draft, TabState } from "./tab-state";

/** The part of the form that says who is asking. */
export class CallerFields {
  private readonly issuerField = byId<HTMLSelectElement>("issuer");
  private readonly claims = new SuggestedField(
    "claims",
    (edit) => (this.state.claims[this.sender] = edit),
    "{}",
  );
  private signers: Issuer[] = [];
  private attesters: { issuer: Issuer; box: HTMLInputElement }[] = [];
  /** Whose claims are shown. */
  private sender: "user" | "server" = "user";
  private draft: Draft = {};

  constructor(
    private readonly state: TabState,
    onUserChange: () => void,
  ) {
    const userField = byId<HTMLInputElement>("user");
    userField.value = state.user;
    userField.addEventListener("input", () => {
      state.user = userField.value;
      onUserChange();
    });
    byId("switch").addEventListener("click", () => {
      userField.value = state.user = otherUser(state.user);
      onUserChange();
    });
    this.issuerField.addEventListener("input", () => (this.draft.issuer = this.issuerField.value));
  }

  get hasEditedClaims(): boolean {
    return this.state.claims[this.sender] !== undefined;
  }

  undoClaims(): void {
    delete this.state.claims[this.sender];
  }

  load({ issuers, accounts }: BrokerConfig): void {
    const grants = accounts.flatMap((account) => account.grants);
    this.signers = issuers.filter((issuer) => !issuer.attestsOnly);
    this.issuerField.replaceChildren(...this.signers.map(({ name }) => new Option(name)));
    this.attesters = issuers
      .filter(({ name }) => grants.some((grant) => grant.attestation === name))
      .map((issuer) => ({ issuer, box: this.attestationBox(issuer) }));
    byId("attestations").replaceChildren(
      ...this.attesters.map(({ issuer, box }) =>
        element("label", { className: "check" }, box, ` Send an attestation from ${issuer.name}`),
      ),
    );
  }

  /** Shows a caller such as the example's grant describes, with what has been changed by hand. */
  show(example: Example, draft: Draft): void {
    const { grant, account } = example;
    const { user, claims } = this.state;
    const isServer = isByServer(example);
    this.draft = draft;
    this.sender = isServer ? "server" : "user";

    const picked = this.signers.find(({ name }) => name === draft.issuer);
    this.issuerField.value = picked?.name ?? ((!isServer && grant.actsFor) || grant.issuer);
    const ticks = new Map(Object.entries(draft.attestations ?? {}));
    for (const { issuer, box } of this.attesters) {
      box.checked = ticks.get(issuer.name) ?? issuer.name === grant.attestation;
    }
    const suggestion = JSON.stringify(claimsFor(example, account.vendor, user), null, 2);
    this.claims.show(suggestion, "json", claims[this.sender]);

    byId("claims-label").textContent = `${isServer ? "Your server's claims" : "Claims"} (JSON)`;
    const sender = isServer ? `as your server, for ${user}` : `as ${user}`;
    byId("send").textContent = example.misuse === "no token" ? "Send" : `Send ${sender}`;
    byId("switch").textContent = `Switch to ${otherUser(user)}`;
  }

  read(): Pick<Plan, "user" | "claims" | "issuer" | "attestations"> {
    const { input } = this.claims;
    const claims = parseObject(input.value.trim() || "{}");
    input.ariaInvalid = String(!claims);
    if (!claims) {
      input.focus();
      throw new Error('Claims must be a JSON object, such as {"scope": "kyc"}.');
    }
    return {
      user: this.state.user,
      claims,
      issuer: this.signers.find(({ name }) => name === this.issuerField.value),
      attestations: this.attesters.filter(({ box }) => box.checked).map(({ issuer }) => issuer),
    };
  }

  private attestationBox({ name }: Issuer): HTMLInputElement {
    const box = element("input", { type: "checkbox" });
    box.addEventListener("input", () => {
      this.draft.attestations = { ...this.draft.attestations, [name]: box.checked };
    });
    return box;
  }
}
