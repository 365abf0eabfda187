// Tries one grant on a request: its issuer, claims, action and user, and then each of its rules.
import type { Identities } from "../callers/bars";
import { type Caller, isCaller, type TokenResults, userOf } from "../callers/callers";
import type { ActionName, Grant, RequestRule } from "../config";
import type { User } from "../stores/rows";
import { MAX_NAMED_OBJECTS } from "./ownership";
import { type Candidate, pathFits, type RuleViolation, violationInParts } from "./rules";
import type { Subject } from "./shapes";

/** The grant and the rule that allow a request, and whom they allow it. */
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

/** The grant is for this caller, but none of its rules allows the request. */
export interface RequestMismatch {
  part: "request";
  /** Of the first rule whose method and path fit. */
  violation?: RuleViolation;
  /** A rule's path would have fitted, had the object in it been the user's. */
  namesForeignObject?: boolean;
}

/** Gives the permission, or else the mismatch. An action that binds no path has no `candidate`. */
export async function tryGrant(
  grant: Grant,
  { identities, action }: { identities: Identities; action: ActionName },
  candidate: Candidate | undefined,
): Promise<Permission | Mismatch> {
  const caller = identities.tokens.get(grant.issuer);
  if (!isCaller(caller)) return { part: "issuer" };
  const claim = grant.claims.find(
    ({ name, anyOf }) => !anyOf.some((value) => caller.claims.matches(name, value)),
  );
  if (claim) return { part: "claims", claim };
  if (!grant.actions.includes(action)) return { part: "action" };
  const actingFor = candidate?.request.actingFor;
  if ((actingFor === undefined) !== (grant.actsFor === undefined)) return { part: "actsFor" };
  const user = actingFor ? identities.actedFor(grant.actsFor, actingFor) : userOf(caller);
  if (!user) return { part: "actsFor" };

  const rule = candidate && (await findRule({ grant, caller, user }, candidate));
  if (rule && "part" in rule) return rule;
  // Last, so that this answer means that an attestation is all that the caller lacks.
  if (!isAttested(grant, identities.tokens)) return { part: "attestation" };
  return { grant, caller, user, rule };
}

/** Whether the request has the second token that the grant asks for, if it asks for one. */
export function isAttested({ attestation }: Grant, tokens: TokenResults): boolean {
  return attestation === undefined || isCaller(tokens.get(attestation));
}

async function findRule(
  { grant, caller, user }: Permission,
  candidate: Candidate,
): Promise<RequestRule | RequestMismatch> {
  const { request, ownership } = candidate;
  const subject: Subject = {
    hasClaim: (name, value) =>
      grant.actsFor !== undefined && name === "sub"
        ? value === user.sub
        : caller.claims.matches(name, value),
    owns: (kind, id) => ownership.mayOwn(kind, id),
    named: ownership.named,
  };
  const mismatch: RequestMismatch = { part: "request" };

  function tryOnce(rule: RequestRule, isQuickLook: boolean): RuleViolation | "path" | undefined {
    ownership.startTry(user);
    if (!pathFits(rule, request, subject)) return "path";
    const found =
      rule.shapes && violationInParts(rule.shapes, candidate, { ...subject, isQuickLook });
    if (ownership.named.size <= MAX_NAMED_OBJECTS || (isQuickLook && !found)) return found;
    const fault = `is past the ${MAX_NAMED_OBJECTS} objects that a request may name`;
    return { field: found?.field ?? "path", fault, progress: 0 };
  }

  for (const rule of grant.requests) {
    let failure: ReturnType<typeof tryOnce>;
    // The quick look spares most rules that refuse a large body a walk through all of it. Each
    // further turn knows of an object that the one before it wrongly took for the user's.
    while (!(failure = tryOnce(rule, true) ?? tryOnce(rule, false))) {
      if (await ownership.confirm(user)) return rule;
    }
    if (failure !== "path") mismatch.violation ??= failure;
    else mismatch.namesForeignObject ||= pathFits(rule, request, { ...subject, owns: () => true });
  }
  return mismatch;
}
