// The step for a rule's `hide`, which takes fields out of the vendor's reply.
import type { JsonValue } from "../base/json-tree";
import type { Step } from "./call";
import { requireJsonReply } from "./reply-json";

/** Replaces the reply's body with one that lacks the hidden fields. */
export const hideFields: Step = async (call, next) => {
  await next();
  const hide = call.rule?.hide;
  const reply = hide && requireJsonReply(call);
  if (reply) call.outcome = { ...reply, body: withoutFields(reply.json, hide) };
};

/** So that `local_key` also hides `localKey` and `Local-Key`. */
export function looseName(name: string): string {
  return name.replace(/[_-]/g, "").toLowerCase();
}

/** The JSON without those fields, at any depth. All else stays exactly as it was written. */
export function withoutFields(root: JsonValue, names: readonly string[]): Buffer {
  const hidden = new Set(names.map(looseName));
  // Straight into bytes: a list of the pieces would take many times the memory.
  const kept = Buffer.allocUnsafe(Buffer.byteLength(root.source));
  let [copiedTo, length] = [0, 0];

  function cut(start: number, end: number): void {
    length += kept.write(root.source.slice(copiedTo, start), length);
    copiedTo = end;
  }

  function visit(value: JsonValue): void {
    if (value.type === "list") for (const item of value.items()) visit(item);
    if (value.type !== "object") return;
    let keptEnd: number | undefined;
    let run: { start: number; end: number } | undefined;
    for (const [key, inner] of value.members()) {
      if (hidden.has(looseName(key.text))) {
        run = { start: run?.start ?? key.start, end: inner.end };
        continue;
      }
      // A run of hidden fields takes the comma after it or, at the end, the one before it.
      if (run) cut(run.start, key.start);
      run = undefined;
      visit(inner);
      keptEnd = inner.end;
    }
    if (run) cut(keptEnd ?? run.start, run.end);
  }

  visit(root);
  length += kept.write(root.source.slice(copiedTo), length);
  return kept.subarray(0, length);
}
