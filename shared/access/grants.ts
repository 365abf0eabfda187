// Tries one grant on a request: its issuer, claims, action and user, its rules, and its results.
import type { Identities } from "../callers/bars";
import { type Caller, isCaller, type TokenResults, userOf } from "../callers/callers";
import type { ActionName, Grant, RequestRule } from "../config";
import type { User } from "../stores/rows";
import { MAX_NAMED_OBJECTS } from "./ownership";
import type { HeldResults, ResultView } from "./result-lookup";
import {
  type Candidate,
  mostTelling,
  pathFits,
  type RuleViolation,
  violationInRule,
} from "./rules";
import type { Subject } from "./shapes";

/** The grant and the rule that allow a request, and whom they allow it. */
export interface Permission {
  grant: Grant;
  caller: Caller;
  /** Whose objects and results these are: the caller's, or those of the user that it acts for. */
  user: User;
  rule?: RequestRule;
  /** The results that the request was compared with, as they were then. */
  results?: HeldResults;
}

/** Who asks for what, as far as a grant can judge that without its rules. */
export interface GrantRequest {
  tokens: TokenResults;
  /** Set if the request has `actingFor`: by issuer name, the user whom that names. */
  actedFor?: ReadonlyMap<string, User>;
  /** Without one, any of the grant's actions will do. */
  action?: ActionName;
}

/** The first part of a grant that does not hold. */
export type Mismatch =
  | { part: "issuer" | "action" | "actsFor" | "attestation" }
  | { part: "claims"; claim: Grant["claims"][number] }
  | { part: "requires"; result: string }
  | RequestMismatch;

/** The grant is for this caller, but none of its rules allows the request. */
export interface RequestMismatch {
  part: "request";
  /** The most telling, of the rules whose method and path fit. */
  violation?: RuleViolation;
  /** A rule's path would have fitted, had the object in it been the user's. */
  namesForeignObject?: boolean;
}

/** Only a server that some grant trusts can have a user looked up, since that may cost a read. */
export async function usersActedFor(
  identities: Identities,
  grants: readonly Grant[],
  actingFor: string | undefined,
): Promise<GrantRequest["actedFor"]> {
  if (actingFor === undefined) return undefined;
  const own = grants.filter((grant) => "sub" in callerUnder(grant, identities.tokens));
  return identities.actedFor(
    own.flatMap(({ actsFor }) => actsFor ?? []),
    actingFor,
  );
}

/** Gives the permission, or else the mismatch. An action that binds no path has no `candidate`. */
export async function tryGrant(
  grant: Grant,
  asked: GrantRequest,
  candidate: Candidate | undefined,
  results: ResultView,
): Promise<Permission | Mismatch> {
  const admitted = admit(grant, asked);
  if ("part" in admitted) return admitted;
  const rule = candidate && (await findRule(admitted, candidate, results));
  if (rule && "part" in rule) return rule;
  for (const result of grant.requires ?? []) {
    if (!(await results.has(result))) return { part: "requires", result };
  }
  // Last, so that this answer means that an attestation is all that the caller lacks.
  if (!isAttested(grant, asked.tokens)) return { part: "attestation" };
  return { grant, caller: admitted.caller, user: admitted.user, rule, results: results.held };
}

/** Whether the grant is for this caller, action and user. Its rules and results are not looked at. */
export function admit(
  grant: Grant,
  { tokens, actedFor, action }: GrantRequest,
): Permission | Mismatch {
  const caller = callerUnder(grant, tokens);
  if ("part" in caller) return caller;
  if (action && !grant.actions.includes(action)) return { part: "action" };
  const { actsFor } = grant;
  if ((actedFor === undefined) !== (actsFor === undefined)) return { part: "actsFor" };
  const user = actsFor === undefined ? userOf(caller) : actedFor?.get(actsFor);
  return user ? { grant, caller, user } : { part: "actsFor" };
}

function callerUnder(grant: Grant, tokens: TokenResults): Caller | Mismatch {
  const caller = tokens.get(grant.issuer);
  if (!isCaller(caller)) return { part: "issuer" };
  const claim = grant.claims.find(
    ({ name, anyOf }) => !anyOf.some((value) => caller.claims.matches(name, value)),
  );
  return claim ? { part: "claims", claim } : caller;
}

/** What `{claim}` matches. Under `actsFor`, `{sub}` is the user's and the rest are the server's. */
export function claimChecker({ grant, caller, user }: Permission): Subject["hasClaim"] {
  return (name, value) =>
    grant.actsFor !== undefined && name === "sub"
      ? value === user.sub
      : caller.claims.matches(name, value);
}

/** Whether the request has the second token that the grant asks for, if it asks for one. */
export function isAttested({ attestation }: Grant, tokens: TokenResults): boolean {
  return attestation === undefined || isCaller(tokens.get(attestation));
}

async function findRule(
  admitted: Permission,
  candidate: Candidate,
  results: ResultView,
): Promise<RequestRule | RequestMismatch> {
  const { grant, user } = admitted;
  const { request, ownership } = candidate;
  const subject: Subject = {
    hasClaim: claimChecker(admitted),
    differsFromResult: (field, value) => results.differs(field, value),
    owns: (kind, id) => ownership.mayOwn(kind, id),
    named: ownership.named,
  };
  const violations: RuleViolation[] = [];
  let namesForeignObject = false;

  function tryOnce(rule: RequestRule, isQuickLook: boolean): RuleViolation | "path" | undefined {
    ownership.startTry(user);
    results.startTry();
    if (!pathFits(rule, request, subject)) return "path";
    const found = violationInRule(rule, candidate, { ...subject, isQuickLook });
    if (ownership.named.size <= MAX_NAMED_OBJECTS || (isQuickLook && !found)) return found;
    const fault = `is past the ${MAX_NAMED_OBJECTS} objects that a request may name`;
    return { field: found?.field ?? "path", fault, progress: 0 };
  }

  for (const rule of grant.requests) {
    let failure: ReturnType<typeof tryOnce>;
    // The quick look spares most rules that refuse a large body a walk through all of it. Each
    // further turn knows the results, or an object, that the one before it took on trust.
    while (!(failure = tryOnce(rule, true) ?? tryOnce(rule, false))) {
      if (results.isUnsettled) await results.read();
      else if (await ownership.confirm(user)) return rule;
    }
    if (failure === "path") {
      namesForeignObject ||= pathFits(rule, request, { ...subject, owns: () => true });
    } else {
      violations.push(failure);
    }
  }
  return { part: "request", violation: mostTelling(violations), namesForeignObject };
}
