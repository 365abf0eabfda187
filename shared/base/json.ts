// Narrows parsed JSON, which may hold anything, to the type that the code needs.

/** A parsed object whose fields have not been checked. */
export type JsonObject = Record<string, unknown>;

/** True for an object, but not for a list or null. */
export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Gives `undefined` for anything but a JSON object. The parser's error quotes its input. */
export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text.startsWith("\uFEFF") ? text.slice(1) : text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The value if it is an object, and else an empty one. */
export function objectOr(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

/** The value if it is a string, and else an empty one. */
export function textOr(value: unknown): string {
  return typeof value === "string" ? value : "";
}
