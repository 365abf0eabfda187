import { parseObject } from "../../shared/base/json";
import type { BrokerConfig, Issuer } from "../../shared/config";
import type { Plan } from "./attempt";
import { byId, element } from "./dom";
import { claimsFor, type Example, isByServer, otherUser } from "./examples";
import { SuggestedField } from "./suggested-field";

/** The part of the form that says who is asking. */
export class CallerFields {
  private readonly userField = byId<HTMLInputElement>("user");
  private readonly issuerField = byId<HTMLSelectElement>("issuer");
  private readonly claims = new SuggestedField("claims");
  private signers: Issuer[] = [];
  private attesters: { issuer: Issuer; box: HTMLInputElement }[] = [];
  private isServer = false;
  /** Edited claims of the caller that is not shown: the server's, or else the user's. */
  private otherEdit?: string;

  constructor(onUserChange: () => void) {
    this.userField.addEventListener("input", onUserChange);
    byId("switch").addEventListener("click", () => {
      this.userField.value = otherUser(this.user);
      onUserChange();
    });
  }

  get user(): string {
    return this.userField.value;
  }

  load({ issuers, accounts }: BrokerConfig): void {
    const grants = accounts.flatMap((account) => account.grants);
    this.signers = issuers.filter((issuer) => !issuer.attestsOnly);
    this.issuerField.replaceChildren(...this.signers.map(({ name }) => new Option(name)));
    this.attesters = issuers
      .filter(({ name }) => grants.some((grant) => grant.attestation === name))
      .map((issuer) => ({ issuer, box: element("input", { type: "checkbox" }) }));
    byId("attestations").replaceChildren(
      ...this.attesters.map(({ issuer, box }) =>
        element("label", { className: "check" }, box, ` Send an attestation from ${issuer.name}`),
      ),
    );
  }

  /** Picks the issuer and the attestation that the example's grant names. */
  suit(example: Example): void {
    const { grant } = example;
    this.issuerField.value = (!isByServer(example) && grant.actsFor) || grant.issuer;
    for (const { issuer, box } of this.attesters) box.checked = issuer.name === grant.attestation;
  }

  /** Claims that someone has edited stay. */
  show(example: Example, vendor: string): void {
    const { user } = this;
    let { edit } = this.claims;
    if (this.isServer !== isByServer(example)) [edit, this.otherEdit] = [this.otherEdit, edit];
    this.isServer = isByServer(example);
    this.claims.suggest(JSON.stringify(claimsFor(example, vendor, user)), edit);

    byId("claims-label").textContent =
      `${this.isServer ? "Your server's claims" : "Claims"} (JSON)`;
    const sender = this.isServer ? `as your server, for ${user}` : `as ${user}`;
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
      user: this.user,
      claims,
      issuer: this.signers.find(({ name }) => name === this.issuerField.value),
      attestations: this.attesters.filter(({ box }) => box.checked).map(({ issuer }) => issuer),
    };
  }
}
