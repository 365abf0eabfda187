import { type JsonValue, readJson } from "../base/json-tree";
import type { Learns } from "../config";
import type { VendorRequest } from "../requests/vendor-request";
import type { Owned } from "../stores/owners";

export const MAX_LEARNT_IDS = 1000;
// An id of this many letters and digits does not turn up inside a value by chance.
const LONG_ID = 12;

/** The objects that a reply names. It stops at one more than `MAX_LEARNT_IDS`. */
export function objectsIn(reply: JsonValue, learns: readonly Learns[]): Owned[] {
  const found = new Map<string, Owned>();
  for (const { kind, place } of learns) {
    for (const { type, text: id } of valuesAt(reply, place)) {
      if (type === "number" || (type === "text" && id)) found.set(`${kind} ${id}`, { kind, id });
      if (found.size > MAX_LEARNT_IDS) break;
    }
  }
  return [...found.values()];
}

function* valuesAt(value: JsonValue, place: Learns["place"], step = 0): Generator<JsonValue> {
  const name = place[step];
  if (name === undefined) {
    yield value;
  } else if (name !== "[]") {
    for (const [key, inner] of value.members()) {
      if (key.text === name) yield* valuesAt(inner, place, step + 1);
    }
  } else if (value.type === "list") {
    for (const item of value.items()) yield* valuesAt(item, place, step + 1);
  }
}

/** Those that also stand in the request. Naming an id must never be a way to come to own it. */
export function echoesAmong(objects: readonly Owned[], request: VendorRequest): Set<Owned> {
  const unseen = new Set(objects.map(({ id }) => tidied(id)));
  const longTexts: string[] = [];
  const see = (text: string): void => {
    unseen.delete(tidied(text));
    if (text.length >= LONG_ID) longTexts.push(squeezed(text));
    if (text.includes(","))
      for (const [item] of text.matchAll(/[^,]+/g)) unseen.delete(tidied(item));
  };
  const { segments, query, form = [], files = [], signedHeaders, body = "" } = request;
  segments.forEach(see);
  for (const pair of [...query, ...form, ...signedHeaders]) pair.forEach((text = "") => see(text));
  for (const { name, filename } of files) [name, filename].forEach(see);

  const json = readJson(body);
  if (typeof json !== "string") {
    visitTexts(json, see);
  } else {
    // A vendor's parser may find values where ours finds none.
    const text = body.replace(
      /\\u[\da-f]{4}|\\\//gi,
      (escape) => JSON.parse(`"${escape}"`) as string,
    );
    const lowered = text.toLowerCase();
    for (const { id } of objects) if (lowered.includes(id.toLowerCase())) see(id);
  }
  // A vendor may take `devices/<id>` for the id, or a UUID without its hyphens.
  const allText = longTexts.join(" ");
  const isWrapped = (id: string): boolean => id.length >= LONG_ID && allText.includes(id);
  return new Set(objects.filter(({ id }) => !unseen.has(tidied(id)) || isWrapped(squeezed(id))));
}

function squeezed(text: string): string {
  return text.replace(/[^a-z\d]+/gi, "").toLowerCase();
}

function visitTexts(value: JsonValue, see: (text: string) => void): void {
  if (value.type !== "object" && value.type !== "list") return see(value.text);
  for (const item of value.items()) visitTexts(item, see);
}

/** A vendor may echo ` 007`, `7.0` or `0.7e1` as `7`, and `AB` as `ab`. */
function tidied(given: string): string {
  const text = given.trim().toLowerCase();
  const [, sign, whole, fraction = "", power = "0"] =
    /^(-|\+?)(\d+)(?:\.(\d*))?(?:e([+-]?\d{1,2}))?$/.exec(text) ?? [];
  if (whole === undefined) return text;
  const length = Math.max(0, whole.length + Number(power));
  const digits = (whole + fraction).padEnd(length, "0").slice(0, length);
  return (sign === "-" ? "-" : "") + (digits.replace(/^0+/, "") || "0");
}
