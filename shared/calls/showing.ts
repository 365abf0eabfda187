// The step for a rule's `show`, which passes on only the listed places of the vendor's reply.
import type { JsonValue } from "../base/json-tree";
import type { Step } from "./call";
import { requireJsonReply } from "./reply-json";

/** What is shown of one value: all of it, or some of its fields, or some of each item. */
interface Shown {
  isWhole?: true;
  fields: Map<string, Shown>;
  eachItem?: Shown;
}

/** Replaces the reply's body with one that has only the places to show. */
export const showPlaces: Step = async (call, next) => {
  await next();
  const show = call.rule?.show;
  const reply = show && requireJsonReply(call);
  if (reply) call.outcome = { ...reply, body: keepPlaces(reply.json, show) };
};

/** The JSON with only those places, and what leads to them. Each is exactly as it was written. */
export function keepPlaces(root: JsonValue, places: readonly string[][]): Buffer {
  const top = buildTree(places);
  if (!isKept(root, top)) return Buffer.from("{}");
  // Straight into bytes: a list of the pieces would take many times the memory.
  const kept = Buffer.allocUnsafe(Buffer.byteLength(root.source));
  let length = 0;
  const mark = (sign: string): void => void (kept[length++] = sign.charCodeAt(0));
  const copy = ({ source, start, end }: JsonValue): void =>
    void (length += kept.write(source.slice(start, end), length));

  function visit(value: JsonValue, { isWhole, fields, eachItem }: Shown): void {
    if (isWhole) return copy(value);
    const isList = value.type === "list";
    mark(isList ? "[" : "{");
    const emptyAt = length;
    const add = (inner: JsonValue, shown: Shown | undefined, key?: JsonValue): void => {
      if (!shown || !isKept(inner, shown)) return;
      if (length > emptyAt) mark(",");
      if (key) {
        copy(key);
        mark(":");
      }
      visit(inner, shown);
    };
    if (isList) for (const item of value.items()) add(item, eachItem);
    else for (const [key, inner] of value.members()) add(inner, fields.get(key.text), key);
    mark(isList ? "]" : "}");
  }

  visit(root, top);
  return kept.subarray(0, length);
}

function buildTree(places: readonly string[][]): Shown {
  const top: Shown = { fields: new Map() };
  for (const place of places) {
    let at = top;
    for (const name of place) {
      const inner = (name === "[]" ? at.eachItem : at.fields.get(name)) ?? { fields: new Map() };
      if (name === "[]") at.eachItem = inner;
      else at.fields.set(name, inner);
      at = inner;
    }
    at.isWhole = true;
  }
  return top;
}

/** Whether the value is a place to show, or an object or a list on the way to one. */
function isKept({ type }: JsonValue, { isWhole, eachItem }: Shown): boolean {
  return isWhole ?? (type === "object" || (type === "list" && eachItem !== undefined));
}
