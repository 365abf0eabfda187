import { compareDecimals, isPlainDecimal } from "../base/decimal";
import type { JsonType } from "../base/json-tree";
import type { Field, Shape } from "../config";

/** A part of a request, as a shape sees it. In a query, a form or a header, a value is a `word`. */
export interface Value {
  type: JsonType | "word";
  text: string;
  items(): Iterable<Value>;
  members(): Iterable<readonly [key: { text: string }, value: Value]>;
}

/** What a rule may ask about the user whose request it is. */
export interface Subject {
  hasClaim(name: string, value: string): boolean;
  owns(kind: string, id: string): boolean;
}

/** Why a value does not fit. */
export interface Misfit {
  /** Where, in the config's own words, as in `.stages[1].width`. */
  field: string;
  /** Completes "The field …", and tells nothing of what would fit. */
  fault: string;
  /** The caller's name for a field that is not listed, inside `field`. It stays out of the log. */
  unlisted?: string;
  /** What would have fitted, which only `explain` shows. */
  expected?: Field | Shape;
  /** How many fields fitted first. Of several shapes, the one that got furthest was meant. */
  progress: number;
}

export const NOT_ALLOWED = "has a value that is not allowed";

export function misfitOf(shape: Shape, value: Value, subject: Subject): Misfit | undefined {
  if (shape === "**") return undefined;
  if (shape !== "*" && "anyOf" in shape) return closestMisfit(shape, value, subject);
  if (shape !== "*" && "fields" in shape) {
    if (value.type === "object") return misfitInFields(shape.fields, value, subject);
  } else if (leafFits(shape, value, subject)) {
    return undefined;
  }
  return { field: "", fault: NOT_ALLOWED, expected: shape, progress: 0 };
}

function closestMisfit(
  shape: { anyOf: Shape[] },
  value: Value,
  subject: Subject,
): Misfit | undefined {
  let closest: Misfit | undefined;
  for (const option of shape.anyOf) {
    const misfit = misfitOf(option, value, subject);
    if (!misfit) return undefined;
    if (!closest || misfit.progress > closest.progress) closest = misfit;
  }
  const isInside = closest?.field || closest?.unlisted !== undefined;
  return isInside ? closest : { field: "", fault: NOT_ALLOWED, expected: shape, progress: 0 };
}

function misfitInFields(fields: Field[], object: Value, subject: Subject): Misfit | undefined {
  const given = new Map<string, Value>();
  let unlisted: string | undefined;
  for (const [{ text: name }, value] of object.members()) {
    if (fields.some((field) => field.name === name)) given.set(name, value);
    else unlisted ??= name;
  }

  let progress = 0;
  for (const field of fields) {
    const value = given.get(field.name);
    if (field.optional && (!value || value.type === "null")) continue;
    const misfit = value
      ? misfitOfField(field, value, subject)
      : { field: "", fault: "is missing", expected: field, progress: 0 };
    if (misfit) {
      const inner = `.${field.name}${misfit.field}`;
      return { ...misfit, field: inner, progress: progress + misfit.progress };
    }
    progress++;
  }
  if (unlisted === undefined) return undefined;
  return { field: "", fault: "is not allowed", unlisted, progress };
}

function misfitOfField(field: Field, value: Value, subject: Subject): Misfit | undefined {
  const { shape, count } = field;
  if (!count) return misfitOf(shape, value, subject);
  const misfit = (fault: string): Misfit => ({ field: "", fault, expected: field, progress: 0 });
  if (value.type !== "list" && value.type !== "word") return misfit(NOT_ALLOWED);

  let seen = 0;
  for (const item of value.items()) {
    if (seen === count.max) return misfit("has too many items");
    if (item.type === "word" && item.text === "") return misfit("has an empty item");
    const inner = misfitOf(shape, item, subject);
    if (inner) return { ...inner, field: `[${seen}]${inner.field}` };
    seen++;
  }
  return seen < count.min ? misfit("has too few items") : undefined;
}

type Leaf = Exclude<Shape, "**" | { anyOf: unknown } | { fields: unknown }>;

function leafFits(shape: Leaf, value: Value, subject: Subject): boolean {
  const { type } = value;
  if (type === "object" || type === "list" || type === "null") return false;
  if (shape === "*") return true;

  const { text } = value;
  const isText = type === "text" || type === "word";
  // To the vendor 1e3 is 1000, so it must not pass for the text "1e3".
  const isId = isText || (type === "number" && isPlainDecimal(text));
  if ("literal" in shape) return isId && text === shape.literal;
  if ("kind" in shape) return isId && subject.owns(shape.kind, text);
  if ("claim" in shape) {
    // To a vendor, an empty id can mean all of them.
    return text !== "" && (isId || type === "boolean") && subject.hasClaim(shape.claim, text);
  }
  if ("flag" in shape) return type !== "text" && text === String(shape.flag);
  if ("length" in shape) return isText && hasLength(text, shape.length);
  return isInRange(text, shape);
}

function isInRange(text: string, { from, to }: { from: string; to: string }): boolean {
  if (!isPlainDecimal(text)) return false;
  if (text.includes(".") && !from.includes(".") && !to.includes(".")) return false;
  return compareDecimals(from, text) <= 0 && compareDecimals(text, to) <= 0;
}

function hasLength(text: string, { min, max }: { min: number; max: number }): boolean {
  let count = 0;
  for (let at = 0; at < text.length && count <= max; count++) {
    at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
  }
  return count >= min && count <= max;
}
