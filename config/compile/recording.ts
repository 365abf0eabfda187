// Reads one rule's `records`. What involves other rules is checked in results.ts.
import type {
  Condition,
  Field,
  Place,
  RecordedField,
  Recording,
  RequestRule,
  Shape,
} from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";
import { didYouMean, type Report, within } from "../faults";
import type { RecordingSpec } from "../read/schema";
import { parseResultField, parseShape } from "../read/shape-syntax";
import { alwaysMatches } from "../rule-terms";

const MAX_FIELDS = 32;
const FIELD_NAME = /^([A-Za-z][\w-]{0,63})(\??)$/;
const REPLY_PLACE = /^reply(\.[^.[\]*\s]([^.[\]*]*[^.[\]*\s])?)+$/;
const COMPARISON = /^([<>≤≥]=?|!=)\s*-?\d/;
const REQUEST_PLACE = /^(body|form|query|files)\.(.+)$/s;

export function compileRecordings(
  specs: Record<string, RecordingSpec>,
  rule: RequestRule,
  declared: readonly string[],
  report: Report,
): Recording[] {
  return Object.entries(specs).map(([result, spec]) => {
    const inResult = within(report, result);
    const when = Object.entries(spec.when).flatMap(
      ([place, shape]) => compileCondition(place, shape, within(inResult, "when", place)) ?? [],
    );
    if (Object.keys(spec.when).every((place) => place.endsWith("?"))) {
      inResult(["when"], "needs a place without ?, or an empty reply would be a pass.");
    }
    const fields: RecordedField[] = [];
    for (const storedIn of ["values", "digests"] as const) {
      for (const [key, text] of Object.entries(spec[storedIn] ?? {})) {
        const field = compileField(key, text.trim(), storedIn, rule, declared);
        if (typeof field === "string") inResult([storedIn, key], field);
        else if (fields.every(({ name }) => name !== field.name)) fields.push(field);
        else inResult([storedIn, key], `names the field ${field.name} a second time. Rename one.`);
      }
    }
    if (fields.length > MAX_FIELDS) inResult([], `has over ${MAX_FIELDS} fields. Keep fewer.`);
    return { result, when, fields };
  });
}

function compileCondition(key: string, given: unknown, report: Report): Condition | undefined {
  const optional = key.endsWith("?");
  const name = optional ? key.slice(0, -1) : key;
  const place = replyPlace(name);
  const shape = parseShape(given, report);
  const isForOneValue = (option: Shape): boolean =>
    option === "*" || (option !== "**" && !("fields" in option) && !("kind" in option));
  if (!flattenShape(shape).every(isForOneValue)) {
    report([], 'must be a literal, a range, text 1..64, "*", "{claim}", or a list of those.');
  }
  if ([given].flat().some((one) => typeof one === "string" && COMPARISON.test(one))) {
    report(
      [],
      "looks like a comparison, but would be read as text. Write a range with both its ends, as in 50.0..100.0.",
    );
  }
  // No reply has the key `data?`, so `reply.data?.score?` would always be excused.
  if (optional && name.includes("?")) {
    report([], "may have ? only at its end, where it holds for every name on the way.");
  }
  if (place) return { place, optional, shape };
  report(
    [],
    REQUEST_PLACE.test(key)
      ? "is in the request, but when reads only the reply. Hold the request with a shape."
      : "must start with reply, and go on with names joined by dots, as in reply.data.score. It takes no [].",
  );
  return undefined;
}

function replyPlace(text: string): Place | undefined {
  return REPLY_PLACE.test(text) ? { part: "reply", names: text.split(".").slice(1) } : undefined;
}

/** Gives the rest of a sentence about the key, if it is wrong. */
function compileField(
  key: string,
  text: string,
  storedIn: RecordedField["storedIn"],
  rule: RequestRule,
  declared: readonly string[],
): RecordedField | string {
  const [, name, mark] = FIELD_NAME.exec(key) ?? [];
  if (!name)
    return "must be a name of letters, digits, - and _, with ? after it if it is optional.";
  if (text.endsWith("?")) return `has its ? after the place. Put it after the name: ${name}?`;
  const place = text.replace(/^base64\s+/, "");
  const isBase64 = place !== text;
  const from = parseResultField(place) ?? replyPlace(place) ?? requestPlace(place, rule);
  if (typeof from === "string") return from;

  const isFile = "part" in from && from.part === "files";
  if (isFile && storedIn === "values") return "is a file, which can be stored only under digests.";
  if (isBase64 && (isFile || "result" in from || storedIn === "values")) {
    return "cannot have base64, which decodes a text of the request or the reply for digests.";
  }
  // Otherwise the copy could be of a result that has nothing to do with this request.
  if ("result" in from && declared.includes(from.result) && !alwaysMatches(rule, from.result)) {
    return `copies from ${from.result}, so every request must match a field of that result. Put <${from.result}.…> in the path or in a required field, with no other choice.`;
  }
  return { name, optional: mark === "?", storedIn, from, ...(isBase64 && { isBase64 }) };
}

function requestPlace(text: string, { shapes = {} }: RequestRule): Place | string {
  const [, given, rest = ""] = REQUEST_PLACE.exec(text) ?? [];
  if (!given) {
    return "must be a place, such as reply.data.name, body.content, form.token, query.id, files.photo or <card.idNumber>. A place has no [].";
  }
  const part = given as Exclude<Place["part"], "reply">;
  const places = singleValuesIn(shapes[part] ?? "**");
  const names = places.find((one) => one.join(".") === rest);
  if (names) return { part, names };
  const known = places.map((one) => [part, ...one].join("."));
  const cure = didYouMean(text, known) || `List it under ${part}.`;
  return `is ${text}, which is not one value that this rule's shapes list. ${cure}`;
}

/** The names that lead to each listed field which is neither a list, nor inside one, nor a map. */
function singleValuesIn(shape: Shape): string[][] {
  const fieldsOf = (one: Shape): Field[] =>
    typeof one === "object" && "fields" in one ? one.fields : [];
  return flattenShape(shape)
    .flatMap(fieldsOf)
    .filter(({ count }) => !count)
    .flatMap(({ name, shape: inner }) => {
      const isValue = flattenShape(inner).some(
        (one) => typeof one === "string" || !("fields" in one),
      );
      return [...(isValue ? [[]] : []), ...singleValuesIn(inner)].map((rest) => [name, ...rest]);
    });
}
