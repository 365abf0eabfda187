// The step for a rule's `show`, which passes on only the listed places of the vendor's reply.
import type { JsonValue } from "../base/json-tree";
import type { Step } from "./call";
import { requireJsonReply } from "./reply-json";

/** The names that lead on from a value, with "[]" for each item of a list. */
type Route = readonly string[];

const EACH_ITEM = "[]";

/** Replaces the reply's body with one that has only the places to show. */
export const showPlaces: Step = async (call, next) => {
  await next();
  const show = call.rule?.show;
  const reply = show && requireJsonReply(call);
  if (reply) call.outcome = { ...reply, body: keepPlaces(reply.json, show) };
};

/** The JSON with only those places, and what leads to them. Each is exactly as it was written. */
export function keepPlaces(root: JsonValue, places: readonly Route[]): Buffer {
  if (!leadsOn(root, places)) return Buffer.from("{}");
  // Straight into bytes: a list of the pieces would take many times the memory.
  const kept = Buffer.allocUnsafe(Buffer.byteLength(root.source));
  let length = 0;
  const write = (text: string): void => void (length += kept.write(text, length));
  const copy = ({ source, start, end }: JsonValue): void => write(source.slice(start, end));

  function visit(value: JsonValue, routes: readonly Route[]): void {
    if (routes.some(hasArrived)) return copy(value);
    const isList = value.type === "list";
    let isFirst = true;
    write(isList ? "[" : "{");
    for (const [inner, onward, key] of followRoutes(value, routes)) {
      if (!leadsOn(inner, onward)) continue;
      if (!isFirst) write(",");
      isFirst = false;
      if (key) {
        copy(key);
        write(":");
      }
      visit(inner, onward);
    }
    write(isList ? "]" : "}");
  }

  visit(root, places);
  return kept.subarray(0, length);
}

function hasArrived(route: Route): boolean {
  return route.length === 0;
}

/** Whether the value is a place to show, or an object or a list on the way to one. */
function leadsOn({ type }: JsonValue, routes: readonly Route[]): boolean {
  return routes.some(
    (route) =>
      hasArrived(route) || type === "object" || (type === "list" && route[0] === EACH_ITEM),
  );
}

/** Each value inside this one, with the rest of the routes that pass through it, and its key. */
function* followRoutes(
  value: JsonValue,
  routes: readonly Route[],
): Generator<[inner: JsonValue, onward: Route[], key?: JsonValue]> {
  const after = (step: string): Route[] =>
    routes.filter((route) => route[0] === step).map((route) => route.slice(1));
  if (value.type === "list") {
    const onward = after(EACH_ITEM);
    for (const item of value.items()) yield [item, onward];
  }
  for (const [key, inner] of value.members()) {
    if (key.text !== EACH_ITEM) yield [inner, after(key.text), key];
  }
}
