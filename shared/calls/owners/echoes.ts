// Finds the ids in a reply that the caller put there. A vendor may repeat any id that it is sent.
import type { JsonValue } from "../../base/json-tree";
import { wordsIn } from "../../base/substrings";
import { bodyAsJson, type VendorRequest } from "../../requests/vendor-request";
import type { OwnedObject } from "../../stores/owners";

// An id of this many letters and digits does not turn up inside a value by chance.
const LONG_ID = 12;

/** The same objects, with `isEcho` set on each that also stands in the request, in any spelling. */
export function markEchoes(objects: OwnedObject[], request: VendorRequest): OwnedObject[] {
  const ids = objects.map(({ id }) => id);
  const unseen = new Set(ids.map(tidied));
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

  const json = bodyAsJson(request);
  if (typeof json !== "string") {
    visitTexts(json, see);
  } else {
    // A vendor's parser may find values where ours finds none.
    const text = body.replace(
      /\\u[\da-f]{4}|\\\//gi,
      (escape) => JSON.parse(`"${escape}"`) as string,
    );
    const lowered = ids.map((id) => id.toLowerCase());
    wordsIn(text.toLowerCase(), lowered).forEach(see);
  }
  // A vendor may take `devices/<id>` for the id, or a UUID without its hyphens.
  const longIds = ids.map(squeezed).filter((id) => id.length >= LONG_ID);
  const wrapped = wordsIn(longTexts.join(" "), longIds);
  const isEcho = (id: string): boolean => !unseen.has(tidied(id)) || wrapped.has(squeezed(id));
  return objects.map(({ kind, id }) => ({ kind, id, isEcho: isEcho(id) }));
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
