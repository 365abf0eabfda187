// Reads what a relayed reply says about itself: its error, and whose fault that is.
import type { JsonObject } from "../base/json";
import type { JsonFault, JsonValue } from "../base/json-tree";
import { flattenShape } from "../flatten-shape";
import type { VendorFault } from "../vendors/vendor";
import type { Run } from "./action";

const MAX_FIELDS = 64;
const MAX_FIELD_CHARACTERS = 16 * 1024;
const TURNED_AWAY: VendorFault["kind"][] = ["secret", "token", "account", "busy"];

/** The small fields at the top of a reply of any size, where vendors put their codes and ids. */
export function outlineOf(json: JsonValue | JsonFault): JsonObject {
  if (typeof json === "string") return {};
  const fields: [string, unknown][] = [];
  for (const [key, { source, start, end, size }] of json.members()) {
    if (size <= MAX_FIELD_CHARACTERS) fields.push([key.text, JSON.parse(source.slice(start, end))]);
    if (fields.length === MAX_FIELDS) break;
  }
  return Object.fromEntries(fields);
}

/** Whether the reply says that the vendor did no work. A fault that a caller can provoke leaves doubt. */
export function isTurnedAway(status: number, fault: VendorFault | undefined): boolean {
  if (fault?.isProvokable) return false;
  return status === 429 || TURNED_AWAY.some((kind) => kind === fault?.kind);
}

/** Logs a fault. It counts towards an alarm, unless the rule is open enough for a caller to cause it. */
export function noteFault(fault: VendorFault, text: string, { rule, context }: Run): void {
  // A line has no shapes, and so leaves the query and the payload open.
  const shapes = rule?.shapes ? [...rule.segments, ...Object.values(rule.shapes)] : ["**" as const];
  const parts = shapes.flatMap((shape) => flattenShape(shape, { deep: true }));
  const isCallersDoing = fault.isProvokable && (parts.includes("*") || parts.includes("**"));
  const metric = fault.kind === "account" ? "VendorFaults" : "Degraded";
  context.notes.push(isCallersDoing ? { text } : { text, metric });
}
