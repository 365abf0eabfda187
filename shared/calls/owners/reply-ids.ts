// Reads the ids out of a vendor's reply, at the places that a rule's `learns` names.
import type { JsonValue } from "../../base/json-tree";
import type { Learns } from "../../config";
import type { OwnedObject } from "../../stores/owners";

/** A reply that names more objects than this is withheld. */
export const MAX_LEARNT_IDS = 1000;

/** The objects that a reply names. It stops at one more than `MAX_LEARNT_IDS`. */
export function objectsIn(reply: JsonValue, learns: readonly Learns[]): OwnedObject[] {
  const found = new Map<string, OwnedObject>();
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
