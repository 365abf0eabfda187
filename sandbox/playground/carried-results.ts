// What the steps so far have had recorded, so that later steps can send the same texts and images.
import type { RecordedField, ResultField } from "../../shared/config";
import { type Attempt, listFailedResults, recordedBy, relayedReplyOf } from "./attempt";
import { valueAt } from "./call";
import { element, tag } from "./dom";
import { base64Of, bytesOf, fileFromBase64 } from "./photos";

type Original = string | File;

interface Carried {
  user: string;
  /** What each value or digest was made from. What `hide` or `show` cuts never reaches the page. */
  fields: Map<string, Original>;
  /** The addresses of its images, by field. */
  previews: Map<string, string>;
}

/** A result as JSON can hold it. */
export interface PackedResult {
  name: string;
  user: string;
  fields: [field: string, original: string | { name: string; type: string; base64: string }][];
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
      const originals = fields.flatMap((field): [string, Original][] => {
        const original = originalOf(field);
        return original ? [[field.name, original]] : [];
      });
      this.keep(result, user, originals);
    }
    for (const name of listFailedResults(attempt)) {
      if (this.all.get(name)?.user === user) this.drop(name);
    }
  }

  async pack(): Promise<PackedResult[]> {
    const packed: PackedResult[] = [];
    for (const [name, { user, fields }] of this.all) {
      const result: PackedResult = { name, user, fields: [] };
      for (const [field, one] of fields) {
        result.fields.push([
          field,
          typeof one === "string"
            ? one
            : { name: one.name, type: one.type, base64: await base64Of(one) },
        ]);
      }
      packed.push(result);
    }
    return packed;
  }

  unpack(results: PackedResult[]): void {
    for (const { name, user, fields } of results) {
      const originals = fields.map(([field, one]): [string, Original] => [
        field,
        typeof one === "string"
          ? one
          : new File([bytesOf(one.base64)], one.name, { type: one.type }),
      ]);
      this.keep(name, user, originals);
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

  private keep(name: string, user: string, originals: [string, Original][]): void {
    const previews = new Map<string, string>();
    for (const [field, original] of originals) {
      if (original instanceof File) previews.set(field, URL.createObjectURL(original));
    }
    this.drop(name);
    this.all.set(name, { user, fields: new Map(originals), previews });
  }

  private drop(name: string): void {
    this.all.get(name)?.previews.forEach((url) => URL.revokeObjectURL(url));
    this.all.delete(name);
  }
}
