// A request made from a rule's own shapes, so that the examples follow the config.
import { formatResultField } from "../../config/read/shape-syntax";
import { violationOf, type Subject } from "../../shared/access/shapes";
import { isObject, type JsonObject } from "../../shared/base/json";
import { readJson } from "../../shared/base/json-tree";
import type {
  Field,
  Method,
  RequestRule,
  ResultField,
  RuleSegment,
  Shape,
} from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";
import { encodedPath, encodeFields } from "../../shared/requests/target";
import { indented } from "./json-text";
import type { PhotoField } from "./photos";
import type { VendorGuide } from "./vendors";

const ANY_ID = "1";
const NOBODY: Subject = { hasClaim: () => false, owns: () => false };

export interface SampleCall {
  method: Method;
  path: string;
  headers: Record<string, string>;
  /** Whether the rule has a shape for one. */
  listsPayload: boolean;
  isForm: boolean;
  /** JSON, or a form with one `name=value` on each line. */
  payload: string;
  files: PhotoField[];
}

/** What fills a rule's blanks. */
export interface Blanks {
  claim(name: string): string;
  /** The ids that earlier steps gave. */
  ids(kind: string): string[];
  /** What an earlier step has had recorded in that field. */
  recorded(field: ResultField): string | File | undefined;
}

interface Context extends Blanks {
  samples: JsonObject;
}

export function sampleCall(rule: RequestRule, guide: VendorGuide, blanks: Blanks): SampleCall {
  const context = { ...blanks, samples: guide.samples() };
  const { method, segments, shapes } = rule;
  const pairsOf = (shape?: Shape): [string, string][] => {
    const fields = shape && sampleOf(shape, context);
    return Object.entries(isObject(fields) ? fields : {}).map(([name, value]) => [
      name,
      [value].flat().join(),
    ]);
  };
  const path = encodedPath({ segments: segments.map((one) => segmentOf(one, blanks)), query: [] });
  const query = encodeFields(pairsOf(shapes?.query)).replaceAll("%2C", ",");

  const isForm = Boolean(shapes ? (shapes.form ?? shapes.files) : guide.takesForm);
  const shape = shapes ? (shapes.form ?? shapes.body) : "**";
  let payload = "";
  if (shape === "**") {
    payload = isForm === Boolean(guide.takesForm) ? guide.openPayload() : "";
  } else if (isForm) {
    payload = pairsOf(shape)
      .map((pair) => pair.join("="))
      .join("\n");
  } else if (shape) {
    payload = JSON.stringify(sampleOf(shape, context));
  } else if (method === "POST" && !guide.takesForm) {
    payload = "{}";
  }
  const [files] = shapes?.files ? flattenShape(shapes.files) : [];
  return {
    method,
    path: query ? `${path}?${query}` : path,
    headers: Object.fromEntries(pairsOf(shapes?.signedHeaders)),
    listsPayload: Boolean(shapes && shape),
    isForm,
    payload: isForm ? payload : indented(payload),
    files:
      typeof files === "object" && "fields" in files
        ? files.fields.map((one) => photoFieldOf(one, blanks))
        : [],
  };
}

/** Stands where an id or a result belongs, until a step gives one. */
export function placeholderFor(name: string): string {
  return `no-${name}-yet`;
}

function photoFieldOf({ name, optional, shape }: Field, blanks: Blanks): PhotoField {
  const field = flattenShape(shape).find((one) => typeof one === "object" && "result" in one);
  const file = field && blanks.recorded(field);
  if (!field || !(file instanceof File)) return { name, optional };
  return { name, optional, carried: { name: formatResultField(field), file } };
}

function segmentOf(segment: RuleSegment, blanks: Blanks): string {
  if (typeof segment === "string") return ANY_ID;
  if ("kind" in segment) return blanks.ids(segment.kind)[0] ?? placeholderFor(segment.kind);
  if ("result" in segment) {
    const text = blanks.recorded(segment);
    return typeof text === "string" ? text : placeholderFor(segment.result);
  }
  return "claim" in segment ? blanks.claim(segment.claim) : segment.literal;
}

/** `turn` picks among a list's options, as the stages of a job each take the next. */
function sampleOf(shape: Shape, context: Context, turn = 0): unknown {
  if (typeof shape === "string") return "sample";
  if ("anyOf" in shape) return sampleOf(shape.anyOf[turn % shape.anyOf.length] ?? "*", context);
  if ("fields" in shape) {
    const wanted = shape.fields.filter((field) => isWanted(field, context));
    return Object.fromEntries(wanted.map((field) => [field.name, sampleOfField(field, context)]));
  }
  if ("flag" in shape) return shape.flag;
  if ("from" in shape) return numberIfExact(shape.from.replace(/\.0+$/, ""));
  if ("length" in shape) return "sample".padEnd(shape.length.min, "x").slice(0, shape.length.max);
  return "literal" in shape ? numberIfExact(shape.literal) : segmentOf(shape, context);
}

/** An optional field is sent if it shows whose request this is. */
function isWanted({ optional, shape }: Field, context: Context): boolean {
  if (!optional) return true;
  if (typeof shape === "string") return false;
  if ("result" in shape) return context.recorded(shape) !== undefined;
  return "claim" in shape || ("kind" in shape && context.ids(shape.kind).length > 0);
}

function sampleOfField({ name, shape, count }: Field, context: Context): unknown {
  const known = Object.hasOwn(context.samples, name) ? context.samples[name] : undefined;
  const item = (turn: number): unknown =>
    known !== undefined && fits(known, shape) ? known : sampleOf(shape, context, turn);
  if (!count) return item(0);

  const ids = typeof shape === "object" && "kind" in shape ? context.ids(shape.kind) : [];
  const length = Math.max(count.min, ids.length, 1);
  return Array.from({ length }, (_, turn) => ids[turn] ?? item(turn)).slice(0, count.max);
}

function fits(value: unknown, shape: Shape): boolean {
  const json = readJson(JSON.stringify(value));
  return typeof json !== "string" && !violationOf(shape, json, NOBODY);
}

// A rule takes either, and a long id survives only as text.
function numberIfExact(text: string): string | number {
  return /^-?[\d.]{1,15}$/.test(text) && String(Number(text)) === text ? Number(text) : text;
}
