import type { Account, ActionName, Grant } from "../config";
import { Problem } from "../problem";
import type { VendorRequest } from "../requests/vendor-request";
import { type Caller, isCaller, type Proofs, unproven } from "../callers/callers";
import { ruleAllows } from "./rules";

const NEEDS_ATTESTATION = "Send a valid attestation token as well.";

/** What is being asked. `request` is absent for an action that binds no path. */
export interface Ask {
  action: ActionName;
  request?: VendorRequest;
}

export interface Permission {
  grant: Grant;
  caller: Caller;
}

export type Mismatch = "issuer" | "claims" | "action" | "request" | "attestation";

/** The first part of the grant that does not hold, or undefined if the grant allows it. */
export function mismatchOf(grant: Grant, proofs: Proofs, ask: Ask): Mismatch | undefined {
  const caller = proofs.get(grant.issuer);
  if (!isCaller(caller)) return "issuer";
  if (unmetClaim(grant, caller)) return "claims";
  if (!grant.actions.includes(ask.action)) return "action";
  const { request } = ask;
  if (request && !grant.requests.some((rule) => ruleAllows(rule, request, caller.claims))) {
    return "request";
  }
  // Last, so that this answer means that an attestation is all that the caller lacks.
  return isAttested(grant, proofs) ? undefined : "attestation";
}

export function unmetClaim(grant: Grant, { claims }: Caller): Grant["claims"][number] | undefined {
  return grant.claims.find(
    ({ name, anyOf }) => !anyOf.some((value) => claims.matches(name, value)),
  );
}

function isAttested({ attestation }: Grant, proofs: Proofs): boolean {
  return attestation === undefined || isCaller(proofs.get(attestation));
}

/** A 401 that need not wait for the body: each of the caller's grants lacks its attestation. */
export function requireSomeAttestation(account: Account, proofs: Proofs): void {
  const lacking: string[] = [];
  for (const grant of account.grants) {
    if (!isCaller(proofs.get(grant.issuer))) continue;
    if (grant.attestation === undefined || isAttested(grant, proofs)) return;
    lacking.push(grant.attestation);
  }
  if (lacking.length === 0) return;
  const problem = unproven(NEEDS_ATTESTATION, lacking, proofs);
  if (problem.code === "unauthenticated") throw problem;
}

/** The first grant that allows what is asked. Whatever none allows is refused. */
export function findPermission(account: Account, proofs: Proofs, ask: Ask): Permission {
  const mismatches: Mismatch[] = [];
  for (const grant of account.grants) {
    const mismatch = mismatchOf(grant, proofs, ask);
    if (!mismatch) return { grant, caller: proofs.get(grant.issuer) as Caller };
    mismatches.push(mismatch);
  }
  throw refusal(account.grants, mismatches, proofs, ask);
}

function refusal(grants: Grant[], mismatches: Mismatch[], proofs: Proofs, ask: Ask): Problem {
  // A token that could not be checked might have matched.
  for (const { issuer } of grants) {
    const proof = proofs.get(issuer);
    if (proof && "outage" in proof) return proof.outage;
  }
  const attesters = grants.flatMap(({ attestation = "" }, index) =>
    mismatches[index] === "attestation" ? attestation : [],
  );
  if (attesters.length > 0) return unproven(NEEDS_ATTESTATION, attesters, proofs);

  const misses = mismatches
    .slice(0, 5)
    .map((part, index) => `grant ${index + 1} fails on its ${part}`);
  const what = `${ask.action}${ask.request ? " for this `method` and `path`" : ""}`;
  return new Problem("forbidden", `No grant allows ${what} with this caller's claims.`, {
    cause: `No grant matches (${misses.join(", ")}). For the details: token-broker explain`,
  });
}
