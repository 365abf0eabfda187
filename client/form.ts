import { invalid } from "./broker-error";
import { base64Of, opened } from "./bytes";
import { checkSize, MAX_BYTES_WITH_FILES } from "./limits";
import type { NativeFile } from "./types";

export interface FormPayload {
  form?: Record<string, string>;
  files?: Record<string, { base64: string; filename?: string; contentType?: string }>;
}

/** React Native's FormData cannot be iterated. A file's part has no `string`. */
type Form = (FormData | URLSearchParams) & {
  getParts?: () => { fieldName: string; string?: string }[];
};

function entriesOf(body: Form): [string, unknown][] {
  // `getParts` copies a Blob's fields without its methods, so the file itself is looked up.
  return (
    body
      .getParts?.()
      .map((part) => [part.fieldName, part.string ?? body.getAll?.(part.fieldName)[0] ?? part]) ??
    Array.from<[string, unknown]>(body)
  );
}

export async function formPayload(body: Form): Promise<FormPayload> {
  const payload: FormPayload = { form: {} };
  const seen = new Set<string>();
  let bytes = 0;
  for (const [name, value] of entriesOf(body)) {
    if (seen.has(name)) throw invalid(`The form field ${name} repeats.`);
    seen.add(name);
    if (Object(value) !== value) {
      // React Native's URLSearchParams keeps a number as a number.
      payload.form = { ...payload.form, [name]: String(value) };
      continue;
    }
    const file = value as Partial<NativeFile>;
    const blob = await opened(value as Blob, name);
    if (!(blob.size >= 0)) throw invalid(`${name} must be text, a Blob or { uri, name, type }.`);
    // This is how a page's form holds a file input that was left empty.
    if (!blob.size && file.name === "") continue;
    // Before it is read, since a phone may not have the memory for a video.
    checkSize(((bytes += blob.size) * 4) / 3, MAX_BYTES_WITH_FILES);
    const part = {
      base64: await base64Of(blob),
      filename: file.name ?? file.uri?.replace(/.*\//, ""),
      // An image picker's `type` may be just "image".
      contentType: [file.type, blob.type].find((type) => type?.includes("/")),
    };
    payload.files = { ...payload.files, [name]: part };
  }
  return payload;
}
