// A call to a vendor as the form holds it.
import { type JsonValue, readJson } from "../../shared/base/json-tree";
import type { Method, Place } from "../../shared/config";

export interface Call {
  method: Method;
  path: string;
  headers: Record<string, string>;
  isForm: boolean;
  /** JSON, or a form with one `name=value` on each line. */
  payload?: string;
  photos: Map<string, File>;
}

export function formOf({ payload = "", photos }: Call): FormData {
  const form = new FormData();
  for (const line of payload.split("\n").filter((one) => one.trim())) {
    const [name = "", ...value] = line.split("=");
    form.append(name.trim(), value.join("="));
  }
  for (const [name, photo] of photos) form.append(name, photo);
  return form;
}

/** What stands at a place in the call, or in the text of its reply. */
export function valueAt({ part, names }: Place, call: Call, reply = ""): string | File | undefined {
  if (part === "reply" || part === "body") {
    const json = readJson(part === "reply" ? reply : (call.payload ?? ""));
    if (typeof json === "string") return undefined;
    return names.reduce<JsonValue | undefined>((one, name) => one?.fields().get(name), json)?.text;
  }
  const fields = part === "query" ? new URL(call.path, location.origin).searchParams : formOf(call);
  return fields.get(names.join(".")) ?? undefined;
}
