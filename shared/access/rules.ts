import type { RequestRule } from "../config";
import type { VendorRequest } from "../requests/vendor-request";
import type { Claims } from "../callers/claims";

/** Compares decoded segments, which hold no slash, so `*` can never span two. */
export function ruleAllows(rule: RequestRule, request: VendorRequest, claims: Claims): boolean {
  const { segments } = request;
  const isOpenEnded = rule.segments.at(-1) === "**";
  if (rule.method !== request.method) return false;
  if (segments.length > rule.segments.length && !isOpenEnded) return false;

  return rule.segments.every((pattern, index) => {
    const segment = segments[index];
    if (segment === undefined) return false;
    if (pattern === "*" || pattern === "**") return true;
    return "claim" in pattern
      ? claims.matches(pattern.claim, segment)
      : pattern.literal === segment;
  });
}

/** The names of the claims that the rules refer to. */
export function claimsIn(rules: readonly RequestRule[]): string[] {
  const segments = rules.flatMap((rule) => rule.segments);
  const names = segments.flatMap((one) =>
    typeof one !== "string" && "claim" in one ? one.claim : [],
  );
  return [...new Set(names)];
}
