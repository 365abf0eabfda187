// Finds the part of a rule that a refusal names, and says what that part allows.
import { formatShape } from "../../config/read/shape-syntax";
import type { Field, RequestRule, Shape } from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";

/** The rule's fields at a place such as `body.stages[1].width`: one for each option that has it. */
export function fieldsAt({ shapes = {} }: RequestRule, place: string): Field[] {
  const parts = Object.entries(shapes).map(([name, shape]) => ({ name, shape, optional: false }));
  return fieldsAmong(parts, place.replace(/\[\d+\]/g, ""));
}

// By prefix, since a field's own name may have a dot in it.
function fieldsAmong(fields: Field[], place: string): Field[] {
  return fields.flatMap((field) => {
    if (field.name === place) return [field];
    if (!place.startsWith(`${field.name}.`)) return [];
    const inner = flattenShape(field.shape).flatMap((option) =>
      typeof option === "object" && "fields" in option ? option.fields : [],
    );
    return fieldsAmong(inner, place.slice(field.name.length + 1));
  });
}

/** Completes "It must be …". */
export function shapesInWords(shapes: Shape[]): string {
  const options = shapes.flatMap((shape) => flattenShape(shape)).map(optionInWords);
  return [...new Set(options)].join(" or ");
}

/** Completes "It must be …", for a field that is a list. */
export function countInWords({ min, max }: NonNullable<Field["count"]>): string {
  const range = max === undefined ? `at least ${min}` : min === max ? min : `${min} to ${max}`;
  return `a list of ${range} ${(max ?? min) === 1 ? "item" : "items"}`;
}

function optionInWords(shape: Shape): string {
  if (typeof shape === "string") return "a single value, and not a list, an object or null";
  if ("fields" in shape) return "an object";
  if ("length" in shape) return `text of ${shape.length.min} to ${shape.length.max} characters`;
  if ("from" in shape) {
    const kind = (shape.from + shape.to).includes(".") ? "number" : "whole number";
    return `a ${kind} from ${shape.from} to ${shape.to}`;
  }
  if ("kind" in shape) return `the id of the user's own ${shape.kind}`;
  if ("claim" in shape) return `the \`${shape.claim}\` claim of the token`;
  return `\`${"literal" in shape ? shape.literal : formatShape(shape)}\``;
}
