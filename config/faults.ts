import { closest } from "fastest-levenshtein";

export const NO_VARIABLES =
  "has ${…}, which is plain text here: broker.yml has no variables. For what differs by stage, use stages.";

export type KeyPath = readonly PropertyKey[];

/** Something wrong at a key. The message follows the key's name, and ends with the cure. */
export interface Fault {
  path: KeyPath;
  message: string;
}

export type Report = (path: KeyPath, message: string) => void;

/** Takes paths from `parent` on. */
export function within(report: Report, ...parent: KeyPath): Report {
  return (path, message) => report([...parent, ...path], message);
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
