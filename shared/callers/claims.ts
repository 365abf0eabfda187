import type { JsonObject } from "../base/json";

const SPACE_SEPARATED = ["scope", "scp"];

/** A token's claims, as sets of text. A value is only ever compared, never read as a pattern. */
export class Claims {
  // So that a thousand rules over a thousand device ids cost two thousand steps, not a million.
  private readonly valuesByName = new Map<string, ReadonlySet<string>>();

  constructor(private readonly payload: JsonObject) {}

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
    const claim = Object.hasOwn(this.payload, name) ? this.payload[name] : undefined;
    if (typeof claim === "string" && SPACE_SEPARATED.includes(name)) {
      return [claim, ...claim.split(" ")];
    }
    const items: unknown[] = Array.isArray(claim) ? claim : [claim];
    return items.filter(hasExactText).map(String);
  }
}

// A larger number was rounded when the token was parsed, and may now be someone else's id.
function hasExactText(value: unknown): boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isSafeInteger(value);
}
