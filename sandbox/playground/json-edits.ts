// What someone changed in a JSON value, field by field, so that the other fields can go on changing.
import type { JsonValue } from "../../shared/base/json-tree";

/** A new value as it was written, or the changes inside an object or a list. Null removes a member. */
export type JsonEdit = string | { type: "object" | "list"; changes: [string, JsonEdit | null][] };

export function jsonEditOf(before: JsonValue | undefined, after: JsonValue): JsonEdit | undefined {
  const { type } = after;
  if (before?.type !== type || (type !== "object" && type !== "list")) {
    return before && written(before) === written(after) ? undefined : written(after);
  }
  const [old, now] = [membersOf(before), membersOf(after)];
  const changes = [...new Set([...now.keys(), ...old.keys()])].flatMap(
    (key): [string, JsonEdit | null][] => {
      const value = now.get(key);
      const edit = value ? jsonEditOf(old.get(key), value) : null;
      return edit === undefined ? [] : [[key, edit]];
    },
  );
  return changes.length > 0 ? { type, changes } : undefined;
}

/** Gives JSON text, in no particular layout. */
export function withJsonEdit(value: JsonValue | undefined, edit: JsonEdit): string {
  if (typeof edit === "string") return edit;
  const old = value?.type === edit.type ? membersOf(value) : new Map<string, JsonValue>();
  const texts = new Map([...old].map(([key, member]) => [key, written(member)]));
  for (const [key, change] of edit.changes) {
    if (change === null) texts.delete(key);
    else texts.set(key, withJsonEdit(old.get(key), change));
  }
  if (edit.type === "list") return `[${[...texts.values()].join()}]`;
  return `{${[...texts].map(([key, text]) => `${JSON.stringify(key)}:${text}`).join()}}`;
}

/** An object's by name, and a list's by index. */
function membersOf(value: JsonValue): ReadonlyMap<string, JsonValue> {
  if (value.type === "object") return value.fields();
  return new Map([...value.items()].map((item, index) => [String(index), item]));
}

function written({ source, start, end }: JsonValue): string {
  return source.slice(start, end);
}
