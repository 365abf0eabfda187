// Checks the names of the fields that an app posts.
import type { JsonObject } from "../base/json";
import { invalid } from "../problem";

/** What may stand between the quotes of a multipart header. */
export const FIELD_NAME = /^[\w.[\]-]+$/;

/** Refuses any field outside `known`, so that a misspelt one is never silently ignored. */
export function refuseUnknownFields(input: JsonObject, known: readonly string[]): void {
  const unknown = Object.keys(input).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const takes =
    known.length > 0 ? `This route takes ${known.join(", ")}.` : "This route takes none.";
  // The name is part of the caller's body, so it stays out of the log.
  throw invalid(`Unknown field ${quoted(unknown)}. ${takes}`, `Unknown field. ${takes}`);
}

/** A caller's word, short enough to repeat in a reply. */
export function quoted(name: string): string {
  return `\`${name.slice(0, 64).toWellFormed()}\``;
}
