import { type Caller, isCaller, type Proofs } from "../callers/callers";
import type { ActionName, Grant, Issuer, RequestRule } from "../config";
import type { User } from "../stores/owners";
import { Belongings, MAX_NAMED_OBJECTS, type Ownership } from "./ownership";
import { type Candidate, misfitInParts, pathFits, type RuleMisfit } from "./rules";
import type { Subject } from "./shapes";

/** What is being asked, and by whom. */
export interface Ask {
  issuers: readonly Issuer[];
  proofs: Proofs;
  action: ActionName;
  actingFor?: string;
  /** Absent for an action that binds no path. */
  candidate?: Candidate;
  ownership: Ownership;
}

export interface Permission {
  grant: Grant;
  caller: Caller;
  /** Whose objects the rule names and learns: the caller, or the user that the caller acts for. */
  user: User;
  rule?: RequestRule;
}

/** The first part of a grant that does not hold. */
export type Mismatch =
  | { part: "issuer" | "action" | "actsFor" | "attestation" }
  | { part: "claims"; claim: Grant["claims"][number] }
  | RequestMismatch;

export interface RequestMismatch {
  part: "request";
  /** Of the first rule whose method and path fit. */
  misfit?: RuleMisfit;
  /** A rule would have allowed it, had the object in its path been the user's. */
  namesForeignObject?: boolean;
}

export async function tryGrant(grant: Grant, ask: Ask): Promise<Permission | Mismatch> {
  const caller = ask.proofs.get(grant.issuer);
  if (!isCaller(caller)) return { part: "issuer" };
  const claim = grant.claims.find(
    ({ name, anyOf }) => !anyOf.some((value) => caller.claims.matches(name, value)),
  );
  if (claim) return { part: "claims", claim };
  if (!grant.actions.includes(ask.action)) return { part: "action" };
  const user = userOf(grant, caller, ask);
  if (!user) return { part: "actsFor" };

  let rule: RequestRule | undefined;
  if (ask.candidate) {
    const belongings = new Belongings(user, ask.ownership);
    const found = await findRule(grant, ask.candidate, caller, belongings);
    if ("part" in found) return found;
    rule = found;
  }
  // Last, so that this answer means that an attestation is all that the caller lacks.
  return isAttested(grant, ask.proofs) ? { grant, caller, user, rule } : { part: "attestation" };
}

export function isAttested({ attestation }: Grant, proofs: Proofs): boolean {
  return attestation === undefined || isCaller(proofs.get(attestation));
}

function userOf({ actsFor }: Grant, caller: Caller, { issuers, actingFor }: Ask): User | undefined {
  if (actingFor === undefined) {
    return actsFor === undefined ? { issuer: caller.issuer.url, sub: caller.sub } : undefined;
  }
  const issuer = issuers.find(({ name }) => name === actsFor);
  if (!issuer || issuer.barred.includes(actingFor)) return undefined;
  return { issuer: issuer.url, sub: actingFor };
}

async function findRule(
  grant: Grant,
  candidate: Candidate,
  { claims }: Caller,
  belongings: Belongings,
): Promise<RequestRule | RequestMismatch> {
  const subject: Subject = {
    hasClaim: (name, value) =>
      grant.actsFor !== undefined && name === "sub"
        ? value === belongings.user.sub
        : claims.matches(name, value),
    owns: (kind, id) => belongings.owns(kind, id),
  };
  const mismatch: RequestMismatch = { part: "request" };

  for (const rule of grant.requests) {
    // Each further turn has looked up what the one before it assumed.
    for (let turn = 1; ; turn++) {
      belongings.startTry();
      if (!pathFits(rule, candidate.request, subject)) {
        mismatch.namesForeignObject ||= turn > 1;
        break;
      }
      let misfit = rule.shapes && misfitInParts(rule.shapes, candidate, subject);
      if (belongings.namedTooMany) {
        const fault = `is past the ${MAX_NAMED_OBJECTS} objects that a request may name`;
        misfit = { field: misfit?.field ?? "path", fault, progress: 0 };
      }
      if (misfit) {
        mismatch.misfit ??= misfit;
        break;
      }
      if (!belongings.isUnsure) return rule;
      await belongings.lookUp();
    }
  }
  return mismatch;
}
