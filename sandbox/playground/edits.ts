// An edit is only what someone changed in a suggested text. The rest, such as a `requestId` or the
// user's name, goes on following the suggestion.
import { hasRepeatedKey, type JsonValue, readJson } from "../../shared/base/json-tree";
import { type JsonEdit, jsonEditOf, withJsonEdit } from "./json-edits";
import { indented } from "./json-text";

export type Syntax = "json" | "form" | "path";

/** A line, or a part of a path. Without `text`, it is whatever the suggestion has under that key. */
interface Piece {
  key: string;
  text?: string;
}

/** JSON that cannot be read field by field is edited line by line, as a form is. */
export type Edit = { syntax: Syntax } & (
  { json: JsonEdit } | { pieces: Piece[]; removed: string[] }
);

/** Undefined if nothing was changed. */
export function editOf(suggestion: string, typed: string, syntax: Syntax): Edit | undefined {
  if (typed === suggestion) return undefined;
  const after = syntax === "json" ? fieldsIn(typed) : undefined;
  if (after) {
    const json = jsonEditOf(fieldsIn(suggestion), after);
    return json === undefined ? undefined : { syntax, json };
  }
  const [old, now] = [piecesOf(suggestion, syntax), piecesOf(typed, syntax)];
  return {
    syntax,
    pieces: [...now].map(([key, text]) => (old.get(key) === text ? { key } : { key, text })),
    removed: [...old.keys()].filter((key) => !now.has(key)),
  };
}

export function withEdit(suggestion: string, edit: Edit): string {
  if ("json" in edit) return indented(withJsonEdit(fieldsIn(suggestion), edit.json));
  const { syntax, pieces, removed } = edit;
  const suggested = piecesOf(suggestion, syntax);
  const texts = pieces.flatMap(({ key, text }) => text ?? suggested.get(key) ?? []);
  // Only in a form can a field that is new since the edit go at the end.
  const known = [...removed, ...pieces.map(({ key }) => key)];
  const added = syntax === "form" ? [...suggested].filter(([key]) => !known.includes(key)) : [];
  return [...texts, ...added.map(([, text]) => text)].join(syntax === "path" ? "" : "\n");
}

function fieldsIn(text: string): JsonValue | undefined {
  const json = readJson(text);
  return typeof json === "string" || hasRepeatedKey(json) ? undefined : json;
}

/** A piece's key is its name, and the number of earlier pieces with that name. */
function piecesOf(text: string, syntax: Syntax): Map<string, string> {
  const counts = new Map<string, number>();
  const pieces = text.split(syntax === "path" ? /(?=[/?&])/ : "\n");
  return new Map(
    pieces.map((piece) => {
      const name = /^\/|^[^=:]*/.exec(piece)?.[0].trim() ?? "";
      const count = counts.get(name) ?? 0;
      counts.set(name, count + 1);
      return [`${name} ${count}`, piece];
    }),
  );
}
