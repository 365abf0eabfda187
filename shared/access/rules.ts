// Checks a request against one rule: first its method and path, and then each of its parts.
import { type Part, PARTS, type RequestRule, type Shape, type Shapes } from "../config";
import { flattenShape } from "../flatten-shape";
import type { VendorRequest } from "../requests/vendor-request";
import type { OwnershipLookup } from "./ownership";
import type { Reading } from "./request-parts";
import {
  type ShapeViolation,
  violationOf,
  violationOfResult,
  NOT_ALLOWED,
  type Subject,
} from "./shapes";

const NOTHING: Shape = { fields: [] };

/** Why a request does not fit a rule. Its `field` begins with the part, as in `body.width`. */
export interface RuleViolation extends ShapeViolation {
  /** The rule could not judge a hash. */
  needsBody?: true;
}

type Result = RuleViolation | undefined;

/** The one to tell the caller of. The client acts on `needsBody`, so nothing may hide that. */
export function mostTelling(violations: RuleViolation[]): Result {
  return (
    violations.find((one) => one.needsBody) ??
    violations.find((one) => one.isAboutUser) ??
    violations[0]
  );
}

/** A request, as each rule in turn gets it. */
export interface Candidate {
  request: VendorRequest;
  read: (part: Part) => Reading;
  ownership: OwnershipLookup;
  /** It is to be signed, and the vendor signs its query and form as one decoded text. */
  isSignedDecoded: boolean;
}

/** For asking whether a rule's path could fit, whoever calls. */
export const ANYONE: Subject = { hasClaim: () => true, owns: () => true };

/**
 * Compares decoded segments, which hold no slash, so `*` can never span two. A result's field takes
 * any segment here, and `violationInRule` compares it.
 */
export function pathFits(rule: RequestRule, request: VendorRequest, subject: Subject): boolean {
  const { segments } = request;
  const isOpenEnded = rule.segments.at(-1) === "**";
  if (rule.method !== request.method) return false;
  if (segments.length > rule.segments.length && !isOpenEnded) return false;
  if (endsInSlash(rule) !== (segments.at(-1) === "")) return false;

  return rule.segments.every((pattern, index) => {
    const segment = segments[index];
    if (segment === undefined) return false;
    if (pattern === "*" || pattern === "**" || "result" in pattern) return true;
    if ("claim" in pattern) return subject.hasClaim(pattern.claim, segment);
    return "kind" in pattern ? subject.owns(pattern.kind, segment) : pattern.literal === segment;
  });
}

function endsInSlash({ segments }: RequestRule): boolean {
  const last = segments.at(-1);
  return typeof last === "object" && "literal" in last && last.literal === "";
}

/** Why a request does not fit a rule whose method and path `pathFits` has passed. */
export function violationInRule(rule: RequestRule, candidate: Candidate, subject: Subject): Result {
  const inPath = rule.usesResults && violationInPath(rule, candidate.request, subject);
  return inPath ?? (rule.shapes && violationInParts(rule.shapes, candidate, subject));
}

function violationInPath(rule: RequestRule, { segments }: VendorRequest, subject: Subject): Result {
  for (const [index, pattern] of rule.segments.entries()) {
    if (typeof pattern === "string" || !("result" in pattern)) continue;
    const violation = violationOfResult(pattern, { text: segments[index] ?? "" }, subject);
    if (violation) return { ...violation, field: "path" };
  }
  return undefined;
}

/** Holds a request to a map's shapes. A part that has no shape must be empty. */
function violationInParts(shapes: Shapes, candidate: Candidate, subject: Subject): Result {
  const { request, read } = candidate;
  const takesForm = shapes.form !== undefined || shapes.files !== undefined;
  if (takesForm && (request.body || request.bodySha256)) return refused("body", "is not allowed");
  if (request.bodySha256 !== undefined && shapes.body !== "**") {
    return { ...refused("body", "is needed itself, in place of its hash"), needsBody: true };
  }

  for (const part of PARTS) {
    const shape = shapes[part] ?? NOTHING;
    if (shape === "**") continue;
    const value = read(part);
    if (typeof value === "string") return refused(part, value);
    const violation = violationOf(shape, value, subject);
    if (violation) return { ...violation, field: part + violation.field };
  }
  return candidate.isSignedDecoded ? splittableField(shapes, request) : undefined;
}

/**
 * `a=1%26b%3D2` is then signed as `a=1&b=2` is, and `a=1%3D2` as `a%3D1=2` is. So the signature's
 * holder could add a field, or lose one that is required.
 */
function splittableField(shapes: Shapes, request: VendorRequest): Result {
  for (const part of ["query", "form"] as const) {
    const options = flattenShape(shapes[part] ?? "**");
    const [name, value = ""] = request[part]?.[0] ?? [];
    if (options.includes("**")) continue;
    const mayBeEmpty = options.some(
      (one) => typeof one === "object" && "fields" in one && one.fields.every((f) => f.optional),
    );
    if (value.includes("&") || (value.includes("=") && !mayBeEmpty)) {
      return refused(`${part}.${name}`, `${NOT_ALLOWED} in a signature; relay it`);
    }
  }
  return undefined;
}

function refused(field: string, fault: string): RuleViolation {
  return { field, fault, progress: 0 };
}
