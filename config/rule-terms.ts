import type { RequestRule, Shape } from "../shared/config";

/** The shape itself, and every shape inside it. */
export function shapesIn(shape: Shape): Shape[] {
  if (typeof shape === "string") return [shape];
  if ("anyOf" in shape) return [shape, ...shape.anyOf.flatMap(shapesIn)];
  return "fields" in shape ? [shape, ...shape.fields.flatMap((f) => shapesIn(f.shape))] : [shape];
}

/** The shapes that a value may match, with lists of options flattened. */
export function optionsOf(shape: Shape): Exclude<Shape, { anyOf: unknown }>[] {
  return typeof shape === "object" && "anyOf" in shape ? shape.anyOf.flatMap(optionsOf) : [shape];
}

function termsIn(rules: readonly RequestRule[]): Exclude<Shape, string>[] {
  return rules
    .flatMap(({ segments, shapes = {} }) => [...segments, ...Object.values(shapes)])
    .flatMap(shapesIn)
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
