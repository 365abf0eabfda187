// What the steps so far have had recorded, so that later steps can send the same texts and images.
import type { RecordedField, ResultField } from "../../shared/config";
import { type Attempt, recordedBy, relayedReplyOf } from "./attempt";
import { valueAt } from "./call";
import { element, tag } from "./dom";
import { fileFromBase64 } from "./photos";

type Original = string | File;

interface Carried {
  user: string;
  /** What each value or digest was made from. A field under `hide` never reaches the page. */
  fields: Map<string, Original>;
  /** The addresses of its images, by field. */
  previews: Map<string, string>;
}

const SHOWN_CHARACTERS = 80;

/** The latest of each result. They stay when the user changes: that is how bob gets alice's card. */
export class CarriedResults {
  private readonly all = new Map<string, Carried>();

  of({ result, field }: ResultField): Original | undefined {
    return this.all.get(result)?.fields.get(field);
  }

  takeFrom(attempt: Attempt): void {
    const { call, records, user } = attempt.plan;
    const reply = relayedReplyOf(attempt)?.text;
    const originalOf = ({ from, isBase64, name }: RecordedField): Original | undefined => {
      const value = "result" in from ? this.of(from) : call && valueAt(from, call, reply);
      return isBase64 && typeof value === "string" ? fileFromBase64(value, name) : value;
    };
    const recorded = records.filter(({ result }) => recordedBy(attempt).includes(result));
    for (const { result, fields } of recorded) {
      const carried: Carried = { user, fields: new Map(), previews: new Map() };
      for (const field of fields) {
        const original = originalOf(field);
        if (original) carried.fields.set(field.name, original);
        if (original instanceof File)
          carried.previews.set(field.name, URL.createObjectURL(original));
      }
      this.all.get(result)?.previews.forEach((url) => URL.revokeObjectURL(url));
      this.all.set(result, carried);
    }
  }

  /** A list's items, for those of the results that have been recorded. */
  itemsFor(names: readonly string[]): HTMLElement[] {
    const shown = [...this.all].filter(([name]) => names.includes(name));
    return shown.map(([name, { user, fields, previews }]) => {
      const parts = [...fields].flatMap(([field, original]) => [
        ` ${field} `,
        typeof original === "string"
          ? element("code", {}, original.slice(0, SHOWN_CHARACTERS))
          : element("img", { src: previews.get(field), alt: `${name}.${field}` }),
      ]);
      const owner = element("span", { className: "owner" }, `recorded for ${user}`);
      return element("li", {}, tag(name, "good"), ...parts, " ", owner);
    });
  }
}
