// The claims and kinds of object that a list of rules refers to.
import type { RequestRule, Shape } from "../shared/config";
import { flattenShape } from "../shared/flatten-shape";

function termsIn(rules: readonly RequestRule[]): Exclude<Shape, string>[] {
  return rules
    .flatMap(({ segments, shapes = {} }) => [...segments, ...Object.values(shapes)])
    .flatMap((shape) => flattenShape(shape, { deep: true }))
    .filter((term) => typeof term !== "string");
}

/** The names of the claims that the rules refer to. */
export function claimsIn(rules: readonly RequestRule[]): string[] {
  return [...new Set(termsIn(rules).flatMap((term) => ("claim" in term ? term.claim : [])))];
}

/** The kinds of object that the rules' requests may name. */
export function kindsIn(rules: readonly RequestRule[]): string[] {
  return [...new Set(termsIn(rules).flatMap((term) => ("kind" in term ? term.kind : [])))];
}

export function kindsLearntBy(rules: readonly RequestRule[]): string[] {
  return [...new Set(rules.flatMap(({ learns = [] }) => learns.map(({ kind }) => kind)))];
}
