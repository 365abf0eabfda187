// The claims, kinds of object and results that a list of rules refers to.
import type { RequestRule, ResultField, Shape } from "../shared/config";
import { flattenShape } from "../shared/flatten-shape";

function termsIn(rules: readonly RequestRule[]): Exclude<Shape, string>[] {
  return rules
    .flatMap(({ segments, shapes = {}, records = [] }) => [
      ...segments,
      ...Object.values(shapes),
      ...records.flatMap(({ when }) => when.map(({ shape }) => shape)),
    ])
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

/** Each `<result.field>` that the rules compare a request with. */
export function resultFieldsIn(rules: readonly RequestRule[]): ResultField[] {
  return termsIn(rules).filter((term) => "result" in term);
}

/** Whether every request that the rule takes has been compared with a field of that result. */
export function alwaysMatches({ segments, shapes = {} }: RequestRule, result: string): boolean {
  const always = (shape: Shape): boolean => {
    if (typeof shape === "string") return false;
    if ("anyOf" in shape) return shape.anyOf.every(always);
    if (!("fields" in shape)) return "result" in shape && shape.result === result;
    return shape.fields.some((one) => !one.optional && one.count?.min !== 0 && always(one.shape));
  };
  return [...segments, ...Object.values(shapes)].some(always);
}
