import { METHODS, type RequestRule, type RuleSegment } from "../../shared/config";
import { Problem } from "../../shared/problem";
import { parseSegment } from "../../shared/requests/target";
import { formatResultField, parseResultField } from "./shape-syntax";

const MAX_RULE_CHARACTERS = 4096;
// A claim's name may hold slashes, as in {https://example.com/devices}.
const SEGMENT = /\/(\{[^{}]*\}(?=\/|$)|[^/]*)/g;
const NO_QUERY = "has a query, which a path cannot restrict. Write a map, with request and query.";
const WHOLE_SEGMENTS = "must use *, **, {claim} and <kind> as whole segments.";

/**
 * Reads `GET /v1.0/devices/{devices}/status`. Gives a sentence ending if it is not a rule. In an
 * account that has no objects, `<kind>` is a literal, and so is `<result.field>` in a config
 * that has no results either.
 */
export function parseRule(
  text: string,
  { hasObjects = false, hasResults = false } = {},
): RequestRule | string {
  if (text.length > MAX_RULE_CHARACTERS) return `is over ${MAX_RULE_CHARACTERS} characters.`;
  const [, name = "", path = ""] = /^(\S+)\s+(\/.*)$/s.exec(text.trim()) ?? [];
  const method = METHODS.find((known) => known.toLowerCase() === name.toLowerCase());
  if (!method) return `must be one of ${METHODS.join(", ")} and then a path, as in GET /v1/jobs/*.`;

  const parts = [...path.matchAll(SEGMENT)].map(([, part = ""]) => part);
  const segments: RuleSegment[] = [];
  for (const [index, part] of parts.entries()) {
    const claim = /^\{([^{}]*)\}$/.exec(part)?.[1]?.trim();
    const kind = hasObjects && /^<([^<>]*)>$/.exec(part)?.[1]?.trim();
    const field = hasResults && parseResultField(part);
    const hasBrackets = (hasObjects && /[<>]/.test(part)) || (hasResults && /<[^<.]*\./.test(part));
    if (part === "**" && index < parts.length - 1) return "may have ** only as its last segment.";
    if (part === "*" || part === "**") segments.push(part);
    else if (claim) segments.push({ claim });
    else if (field) segments.push(field);
    else if (kind) segments.push({ kind });
    else if (part === "" && index === parts.length - 1) segments.push({ literal: "" });
    else if (part.includes("?")) return NO_QUERY;
    else if (/[*{}]/.test(part) || hasBrackets) return WHOLE_SEGMENTS;
    else {
      try {
        segments.push({ literal: parseSegment(part) });
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        return `could never match: its ${error.message.replaceAll("`", "")}`;
      }
    }
  }
  return { method, segments };
}

export function formatRule({ method, segments }: RequestRule): string {
  const parts = segments.map((segment) => {
    if (typeof segment === "string") return segment;
    if ("claim" in segment) return `{${segment.claim}}`;
    if ("kind" in segment) return `<${segment.kind}>`;
    if ("result" in segment) return formatResultField(segment);
    return segment.literal.replaceAll("*", "%2A").replace(/[{}\s]/g, encodeURIComponent);
  });
  return `${method} /${parts.join("/")}`;
}
