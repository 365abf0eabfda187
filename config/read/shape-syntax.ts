import { compareDecimals, isPlainDecimal } from "../../shared/base/decimal";
import { isObject } from "../../shared/base/json";
import type { Field, ResultField, Shape } from "../../shared/config";
import { type Report, within } from "../faults";

const AS_TEXT = "For that very text, put = before it.";
const LIST_NAME = /^([^[\]]+)\[(?:(\d{1,9})\.\.(\d{1,9}))?\]$/;
// Meant as a range, going by its digits and dots.
const LIKE_RANGE = /^(?=.*\d)(text\s*)?[\d\s.,e+-]*\.\.[\d\s.,e+-]*$|^text\s+\d[\d\s-]*$/is;

/** Reads a shape from YAML's maps, lists and text. It is only sound if nothing is reported. */
export function parseShape(given: unknown, report: Report, hasResults = false): Shape {
  if (Array.isArray(given)) {
    if (given.length === 0)
      report([], "is an empty list, which nothing matches. Give it an entry.");
    return { anyOf: given.map((one, at) => parseShape(one, within(report, at), hasResults)) };
  }
  if (!isObject(given)) {
    const text = String(given);
    return (hasResults ? parseResultField(text) : undefined) ?? parseLeaf(text, report);
  }

  const names = new Set<string>();
  const fields = Object.entries(given).map(([key, inner]): Field => {
    const inField = within(report, key);
    const field = parseFieldName(key, inField);
    if (names.has(field.name)) inField([], `lists ${field.name} a second time. Keep one.`);
    names.add(field.name);
    return { ...field, shape: parseShape(inner, inField, hasResults) };
  });
  return { fields };
}

/** Reads `<card.photo>`. The name of a kind of object has no dot. */
export function parseResultField(text: string): ResultField | undefined {
  const [, result, field] = /^<([^<>.]*)\.([^<>]*)>$/.exec(text) ?? [];
  if (result === undefined || field === undefined) return undefined;
  return { result: result.trim(), field: field.trim() };
}

export function formatResultField({ result, field }: ResultField): string {
  return `<${result}.${field}>`;
}

function parseFieldName(key: string, report: Report): Omit<Field, "shape"> {
  const optional = key.endsWith("?");
  const name = optional ? key.slice(0, -1) : key;
  if (name.startsWith("=")) return { name: name.slice(1), optional };

  const [, listName, min, max] = LIST_NAME.exec(name) ?? [];
  if (listName === undefined || listName.endsWith("?")) {
    if (/[[\]]|^\*{0,2}$/.test(name)) {
      const forms = "name, name?, name[], name[1..20] or name[0..20]?";
      report([], `is not a field's name. Write ${forms}. ${AS_TEXT}`);
    }
    return { name, optional };
  }
  const count = max === undefined ? { min: 1 } : { min: Number(min), max: Number(max) };
  if (Number(min) > Number(max)) report([], "has its bounds the wrong way round.");
  return { name: listName, optional, count };
}

function parseLeaf(text: string, report: Report): Shape {
  if (text.startsWith("=")) return { literal: text.slice(1) };
  if (text === "*" || text === "**") return text;
  if (text === "true" || text === "false") return { flag: text === "true" };
  const claim = /^\{([^{}]*)\}$/.exec(text)?.[1]?.trim();
  if (claim) return { claim };
  const kind = /^<([^<>]*)>$/.exec(text)?.[1]?.trim();
  if (kind) return { kind };
  if (!LIKE_RANGE.test(text)) return { literal: text };

  const [, isLength, from = "", to = ""] = /^(text +)?(\S+?)\.\.(\S+)$/.exec(text) ?? [];
  const isBound = (bound: string): boolean =>
    isPlainDecimal(bound) && (!isLength || /^\d{1,9}$/.test(bound));
  if (!isBound(from) || !isBound(to)) {
    report([], `is not a range such as 1..4, 0.0..1.5 or text 1..64. ${AS_TEXT}`);
  } else if (compareDecimals(from, to) > 0) {
    report([], "has its bounds the wrong way round.");
  }
  return isLength ? { length: { min: Number(from), max: Number(to) } } : { from, to };
}

/** A field's name as the config writes it. */
export function formatFieldName({ name, optional, count }: Field): string {
  const bounds = count?.max === undefined ? "" : `${count.min}..${count.max}`;
  const plain = /^=|[[\]]/.test(name) ? `=${name}` : name;
  return `${plain}${count ? `[${bounds}]` : ""}${optional ? "?" : ""}`;
}

/** A shape on one line, as the config writes it. */
export function formatShape(shape: Shape): string {
  if (typeof shape === "string") return shape;
  if ("anyOf" in shape) return shape.anyOf.map(formatShape).join(" or ");
  if ("fields" in shape) {
    const fields = shape.fields.map((one) => `${formatFieldName(one)}: ${formatShape(one.shape)}`);
    return fields.length > 0 ? `{ ${fields.join(", ")} }` : "{}";
  }
  if ("claim" in shape) return `{${shape.claim}}`;
  if ("kind" in shape) return `<${shape.kind}>`;
  if ("result" in shape) return formatResultField(shape);
  if ("flag" in shape) return String(shape.flag);
  if ("length" in shape) return `text ${shape.length.min}..${shape.length.max}`;
  if ("from" in shape) return `${shape.from}..${shape.to}`;
  const reread = parseLeaf(shape.literal, () => undefined);
  const isPlain = typeof reread === "object" && "literal" in reread && /^[^=]/.test(shape.literal);
  return isPlain ? shape.literal : `=${shape.literal}`;
}
