import { closest } from "fastest-levenshtein";

export type KeyPath = readonly PropertyKey[];

/** Something wrong at a key. The message follows the key's name, and ends with the cure. */
export interface Fault {
  path: KeyPath;
  message: string;
}

/** Something wrong on a line, in whole sentences. */
export interface LineFault {
  line: number;
  message: string;
}

export function describePath(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`));
  return parts.join("").slice(1, 200) || "The file";
}

export function didYouMean(word: string, known: readonly string[]): string {
  if (known.length === 0) return "";
  const lowered = known.map((name) => name.toLowerCase());
  const nearest = known[lowered.indexOf(closest(word.slice(0, 64).toLowerCase(), lowered))];
  return `Did you mean "${nearest}"?`;
}
