// The one walk over a rule's shapes, for whatever needs to know what a rule holds.
import type { Shape } from "./config";

/**
 * The shapes that a value may match, with each `anyOf` replaced by its options. With `deep`, the
 * shapes of their fields follow, at any depth.
 */
export function flattenShape(
  shape: Shape,
  { deep = false } = {},
): Exclude<Shape, { anyOf: unknown }>[] {
  if (typeof shape === "string") return [shape];
  if ("anyOf" in shape) return shape.anyOf.flatMap((option) => flattenShape(option, { deep }));
  const fields = deep && "fields" in shape ? shape.fields : [];
  return [shape, ...fields.flatMap((field) => flattenShape(field.shape, { deep }))];
}
