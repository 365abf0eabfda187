import type { JsonObject } from "../base/json";
import type { JsonFault, JsonValue } from "../base/json-tree";
import type { RequestRule, Shape } from "../config";
import type { Scope } from "../scope";
import type { VendorFault } from "../vendors/vendor";

const MAX_FIELDS = 64;
const MAX_FIELD_CHARACTERS = 16 * 1024;

/** The small fields at the top of a reply of any size, where vendors put their codes and ids. */
export function outlineOf(json: JsonValue | JsonFault): JsonObject {
  if (typeof json === "string") return {};
  const fields: [string, unknown][] = [];
  for (const [key, { source, start, end }] of json.members()) {
    if (end - start <= MAX_FIELD_CHARACTERS)
      fields.push([key.text, JSON.parse(source.slice(start, end))]);
    if (fields.length === MAX_FIELDS) break;
  }
  return Object.fromEntries(fields);
}

/** Where the log keeps a fault: among those that page the operator, unless a caller could make it. */
export function notesFor(
  fault: VendorFault,
  rule: RequestRule | undefined,
  scope: Scope,
): string[] {
  if (fault.isProvokable && isOpen(rule)) return scope.remarks;
  return fault.kind === "account" ? scope.vendorFaults : scope.warnings;
}

/** A line, or a map with `*` or `**` in its path or in any shape. */
function isOpen(rule: RequestRule | undefined): boolean {
  return !rule?.shapes || [...rule.segments, ...Object.values(rule.shapes)].some(hasWildcard);
}

function hasWildcard(shape: Shape): boolean {
  if (typeof shape === "string") return true;
  if ("anyOf" in shape) return shape.anyOf.some(hasWildcard);
  return "fields" in shape && shape.fields.some((field) => hasWildcard(field.shape));
}
