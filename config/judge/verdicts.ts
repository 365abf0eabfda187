import type { Decision, Question } from "../../shared/access/decide";
import type { Mismatch, RequestMismatch } from "../../shared/access/grants";
import { describeMisfit } from "../../shared/access/refusal";
import { isCaller } from "../../shared/callers/callers";
import type { Grant } from "../../shared/config";
import { formatRule } from "../read/rule-syntax";
import { claimsIn } from "../rule-terms";
import { formatFieldName, formatShape } from "../read/shape-syntax";

/** A decision for the operator, grant by grant. Unlike a reply, it says what a rule allows. */
export function verdictsOn(decision: Decision, question: Question): string[] {
  const verdicts = question.account.grants.flatMap((grant, index) => {
    const mismatch = decision.mismatches[index];
    return mismatch ? `does not match: ${describeMismatch(mismatch, grant, question)}` : [];
  });
  if ("permission" in decision) verdicts.push("matches.");
  return verdicts.map((verdict, index) => `Grant ${index + 1} ${verdict}`);
}

function describeMismatch(mismatch: Mismatch, grant: Grant, question: Question): string {
  switch (mismatch.part) {
    case "issuer":
      return `it is for callers from ${grant.issuer}.`;
    case "claims":
      return `the claim ${mismatch.claim.name} must hold ${mismatch.claim.anyOf.join(" or ")}.`;
    case "action":
      return `it allows ${grant.actions.join(" and ")}, not ${question.action}.`;
    case "actsFor":
      return grant.actsFor
        ? `it is for a server, whose actingFor names a user of ${grant.actsFor} who is not barred.`
        : "it has no actsFor, so it takes no request with actingFor.";
    case "request":
      return describeRequestMismatch(mismatch, grant, question).join("\n  ");
    case "attestation":
      return `it needs an attestation from ${grant.attestation} (--attestation).`;
  }
}

function describeRequestMismatch(
  { misfit, namesForeignObject }: RequestMismatch,
  { issuer, requests, actsFor }: Grant,
  { proofs }: Question,
): string[] {
  const caller = proofs.get(issuer);
  const hints = claimsIn(requests)
    .filter((name) => isCaller(caller) && !caller.claims.has(name) && !(actsFor && name === "sub"))
    .map((name) => `The caller has no ${name} claim.`);
  if (misfit) {
    const { expected } = misfit;
    const wanted =
      typeof expected === "object" && "name" in expected
        ? `${formatFieldName(expected)}: ${formatShape(expected.shape)}`
        : expected && formatShape(expected);
    return [`${describeMisfit(misfit)}.`, ...(wanted ? [`The rule has ${wanted}`] : []), ...hints];
  }
  const heading = namesForeignObject
    ? "the path names an object that is not this user's."
    : "none of its rules allows this request with these claims.";
  return [heading, ...requests.map(formatRule), ...hints];
}
