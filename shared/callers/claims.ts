// Reads a verified token's claims, for grants and rules to compare.
import { isObject, type JsonObject } from "../base/json";
import type { Issuer } from "../config";

const SPACE_SEPARATED = ["scope", "scp"];

/** A token's claims, as sets of text. A value is only ever compared, never read as a pattern. */
export class Claims {
  // So that a thousand rules over a thousand device ids cost two thousand steps, not a million.
  private readonly valuesByName = new Map<string, ReadonlySet<string>>();

  constructor(
    private readonly payload: JsonObject,
    private readonly paths: Issuer["claimPaths"] = [],
  ) {}

  matches(name: string, value: string): boolean {
    let values = this.valuesByName.get(name);
    if (!values) {
      values = new Set(this.textsOf(name));
      this.valuesByName.set(name, values);
    }
    return values.has(value);
  }

  has(name: string): boolean {
    return this.textsOf(name).length > 0;
  }

  private textsOf(name: string): string[] {
    const path = this.paths.find((named) => named.name === name)?.path;
    const claims = path ? valuesAt(this.payload, path).map(opened) : valuesAt(this.payload, [name]);
    return claims.flatMap((claim) => {
      if (typeof claim === "string" && SPACE_SEPARATED.includes(name)) {
        return [claim, ...claim.split(" ")];
      }
      const items: unknown[] = Array.isArray(claim) ? claim : [claim];
      return items.filter(hasExactText).map(String);
    });
  }
}

/** A list on the way is searched item by item. */
function valuesAt(payload: JsonObject, path: readonly string[]): unknown[] {
  return path.reduce<unknown[]>(
    (values, name) =>
      values
        .flat()
        .flatMap((one) => (isObject(one) && Object.hasOwn(one, name) ? [one[name]] : [])),
    [payload],
  );
}

/** An object as the list of its keys that are on, and a JSON list in text as that list. */
function opened(value: unknown): unknown {
  if (isObject(value)) return Object.keys(value).filter((key) => (value[key] ?? false) !== false);
  if (typeof value !== "string" || !value.trimStart().startsWith("[")) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

// A larger number was rounded when the token was parsed, and may now be someone else's id.
function hasExactText(value: unknown): boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isSafeInteger(value);
}
