import type { Grant, Issuer } from "../../shared/config";
import { parseObject } from "../../shared/base/json";
import type { Plan } from "./attempt";
import { byId, element } from "./dom";
import { claimsFor } from "./examples";

export interface CallerFields {
  /** Fills in a caller whom the grant admits. Claims that the user has edited stay. */
  suit(grant: Grant): void;
  read(): Pick<Plan, "user" | "claims" | "issuer" | "attestations">;
}

export function callerFields(issuers: Issuer[], grants: Grant[]): CallerFields {
  const issuerField = byId<HTMLSelectElement>("issuer");
  const claimsField = byId<HTMLTextAreaElement>("claims");
  let suggestedClaims = "";

  const signers = issuers.filter((issuer) => !issuer.attestsOnly);
  issuerField.append(...signers.map(({ name }) => new Option(name)));
  const attesters = issuers
    .filter(({ name }) => grants.some((grant) => grant.attestation === name))
    .map((issuer) => ({ issuer, box: element("input", { type: "checkbox" }) }));
  byId("attestations").append(
    ...attesters.map(({ issuer, box }) =>
      element("label", { className: "check" }, box, ` Send an attestation from ${issuer.name}`),
    ),
  );

  return {
    suit(grant) {
      issuerField.value = grant.issuer;
      for (const { issuer, box } of attesters) box.checked = issuer.name === grant.attestation;
      if (claimsField.value !== suggestedClaims) return;
      claimsField.value = suggestedClaims = JSON.stringify(claimsFor(grant));
    },

    read() {
      const claims = parseObject(claimsField.value.trim() || "{}");
      claimsField.ariaInvalid = String(!claims);
      if (!claims) {
        claimsField.focus();
        throw new Error('Claims must be a JSON object, such as {"scope": "kyc"}.');
      }
      return {
        user: byId<HTMLInputElement>("user").value,
        claims,
        issuer: signers.find(({ name }) => name === issuerField.value),
        attestations: attesters.filter(({ box }) => box.checked).map(({ issuer }) => issuer),
      };
    },
  };
}
