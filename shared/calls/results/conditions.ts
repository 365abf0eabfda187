// Holds a vendor's reply to a result's `when`.
import { type Subject, type Value, violationOf } from "../../access/shapes";
import { expandExponent } from "../../base/decimal";
import type { JsonValue } from "../../base/json-tree";
import type { Condition, Place } from "../../config";

/** Says which place is the first that does not match, and never what it holds. */
export function findMismatch(
  when: Condition[],
  reply: JsonValue,
  hasClaim: Subject["hasClaim"],
): string | undefined {
  const subject: Subject = { hasClaim, owns: () => false };
  for (const condition of when) {
    const fault = checkCondition(condition, reply, subject);
    if (fault) return `${formatPlace(condition.place)} ${fault}`;
  }
  return undefined;
}

function checkCondition(
  { place, optional, shape }: Condition,
  reply: JsonValue,
  subject: Subject,
): string | undefined {
  let found = reply;
  for (const name of place.names) {
    // Not excused by `?`, or a score that the vendor moved into a list would go unread.
    if (found.type !== "object") return "is behind a list or a value, where an object should be";
    const inner = found.fields().get(name);
    if (!inner || inner.type === "null") return optional ? undefined : "is missing";
    found = inner;
  }
  const value = found.type === "number" ? spellOut(found) : found;
  if (!violationOf(shape, value, subject)) return undefined;
  // The likeliest slip in a config: `50..100` for a score of 88.5.
  const isWholeRange =
    typeof shape === "object" && "from" in shape && !(shape.from + shape.to).includes(".");
  const hint =
    isWholeRange && value.text.includes(".") ? ", whose range takes only whole numbers" : "";
  return `does not match its \`when\`${hint}`;
}

// Many encoders write a small score as 1e-05.
function spellOut(number: JsonValue): Value {
  const text = expandExponent(number.text);
  return { type: "number", text, size: text.length, items: () => [], fields: () => new Map() };
}

/** As the config writes it, such as `reply.data.idNumber`. */
export function formatPlace({ part, names }: Place): string {
  return [part, ...names].join(".");
}
