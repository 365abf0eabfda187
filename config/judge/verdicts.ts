import type { Decision } from "../../shared/access/decide";
import type { Mismatch, RequestMismatch } from "../../shared/access/grants";
import { describeViolation } from "../../shared/access/refusal";
import type { Finding } from "../../shared/calls/results/recordings";
import type { Grant } from "../../shared/config";
import { formatRule } from "../read/rule-syntax";
import { claimsIn } from "../rule-terms";
import { formatFieldName, formatShape } from "../read/shape-syntax";
import { type SimulatedCaller, tokensOf } from "./simulated-caller";

/** A decision for the operator, grant by grant. Unlike a reply, it says what a rule allows. */
export function verdictsOn(decision: Decision, caller: SimulatedCaller): string[] {
  const verdicts = caller.account.grants.flatMap((grant, index) => {
    const mismatch = decision.mismatches[index];
    return mismatch ? `does not match: ${describeMismatch(mismatch, grant, caller)}` : [];
  });
  if ("permission" in decision) verdicts.push("matches.");
  return verdicts.map((verdict, index) => `Grant ${index + 1} ${verdict}`);
}

/** What a sample reply would record, result by result. */
export function describeFindings(findings: Finding[]): string[] {
  if (findings.length === 0) return ["The reply records nothing, as the rule has no records."];
  return findings.flatMap((finding) => {
    if ("whyNot" in finding) {
      const { name, whyNot, isFailure } = finding;
      const earlier = isFailure ? `It removes an earlier ${name}.` : `An earlier ${name} stays.`;
      return `The reply does not record ${name}, as ${whyNot}. ${earlier}`;
    }
    const { values, digests } = finding.fields;
    return [
      `The reply records ${finding.name}.`,
      ...[...values].map(([name, text]) => `  ${name}: ${JSON.stringify(text)}`),
      ...[...digests].map(([name, hex]) => `  ${name}: SHA-256 ${hex}`),
    ];
  });
}

function describeMismatch(mismatch: Mismatch, grant: Grant, caller: SimulatedCaller): string {
  switch (mismatch.part) {
    case "issuer":
      return `it is for callers from ${grant.issuer}.`;
    case "claims":
      return `the claim ${mismatch.claim.name} must hold ${mismatch.claim.anyOf.join(" or ")}.`;
    case "action":
      return `it allows ${grant.actions.join(" and ")}, not ${caller.action}.`;
    case "actsFor":
      return grant.actsFor
        ? `it is for a server, whose actingFor names a user of ${grant.actsFor} who is not barred.`
        : "it has no actsFor, so it takes no request with actingFor.";
    case "request":
      return describeRequestMismatch(mismatch, grant, caller).join("\n  ");
    case "requires":
      return `it requires the result ${mismatch.result} (--results).`;
    case "attestation":
      return `it needs an attestation from ${grant.attestation} (--attestation).`;
  }
}

function describeRequestMismatch(
  { violation, namesForeignObject }: RequestMismatch,
  { issuer, requests, actsFor }: Grant,
  simulated: SimulatedCaller,
): string[] {
  const caller = tokensOf(simulated).get(issuer);
  const hints = claimsIn(requests)
    .filter((name) => caller && !caller.claims.has(name) && !(actsFor && name === "sub"))
    .map((name) => `The caller has no ${name} claim.`);
  if (violation) {
    const { expected } = violation;
    const wanted =
      typeof expected === "object" && "name" in expected
        ? `${formatFieldName(expected)}: ${formatShape(expected.shape)}`
        : expected && formatShape(expected);
    return [
      `${describeViolation(violation)}.`,
      ...(wanted ? [`The rule has ${wanted}`] : []),
      ...hints,
    ];
  }
  const heading = namesForeignObject
    ? "the path names an object that is not this user's."
    : "none of its rules allows this request with these claims.";
  return [heading, ...requests.map(formatRule), ...hints];
}
