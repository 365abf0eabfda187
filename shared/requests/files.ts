// Reads the `files` of a request, and makes their names and types safe to send on.
import { decodeBase64 } from "../base/base64";
import { isObject } from "../base/json";
import { invalid, type Problem } from "../problem";
import { FIELD_NAME, quoted } from "./fields";

const MAX_FILES = 100;
const KEYS = ["base64", "filename", "contentType"];
// Empty too, as a browser has it for a file of no known type. Parameters are dropped.
const MEDIA_TYPE = /^(|[\w.+-]{1,127}\/[\w.+-]{1,127})(?: ?;[ -~]*)?$/;
const ANY_BYTES = "application/octet-stream";
const TYPES_BY_EXTENSION = new Map([
  [".jpg", "image/jpeg"],
  [".jpeg", "image/jpeg"],
  [".png", "image/png"],
]);

/** Its name, filename and type can each stand in a header as they are. */
export interface FilePart {
  name: string;
  filename: string;
  contentType: string;
  bytes: Buffer;
}

/** Decodes each file. It throws a 400 that names the field if one is malformed. */
export function parseFiles(files: unknown): FilePart[] {
  if (!isObject(files)) throw invalid("`files` must be an object of names and { base64 }.");
  const names = Object.keys(files).filter((name) => files[name] !== null);
  if (names.length > MAX_FILES) throw invalid(`\`files\` has over ${MAX_FILES} files.`);
  return names.map((name) => parseFile(name, files[name]));
}

function parseFile(name: string, file: unknown): FilePart {
  if (!FIELD_NAME.test(name)) {
    throw invalid("A name in `files` may hold only letters, digits and _ . [ ] -");
  }
  // The name is the caller's text, so it stays out of the log.
  const refusal = (fault: string): Problem =>
    invalid(`\`files\` field ${quoted(name)} ${fault}.`, `A \`files\` field ${fault}.`);
  if (!isObject(file) || Object.keys(file).some((key) => !KEYS.includes(key))) {
    throw refusal(`must be an object with only ${KEYS.join(", ")}`);
  }

  const bytes = typeof file.base64 === "string" ? decodeBase64(file.base64) : undefined;
  if (!bytes)
    throw refusal("needs `base64` in the standard alphabet, padded, with no data: prefix");
  const [given, type] = [file.filename ?? "", file.contentType ?? ""];
  if (typeof given !== "string") throw refusal("has a `filename` that is not text");
  const contentType = typeof type === "string" ? MEDIA_TYPE.exec(type)?.[1] : undefined;
  if (contentType === undefined) {
    throw refusal("has a `contentType` that is not of the form image/jpeg");
  }

  const { stem, extension } = harmlessName(given);
  const known = [...TYPES_BY_EXTENSION].find(([, one]) => one === contentType)?.[0] ?? "";
  return {
    name,
    filename: stem + (extension || known),
    contentType: contentType || (TYPES_BY_EXTENSION.get(extension.toLowerCase()) ?? ANY_BYTES),
    bytes,
  };
}

/** With no folder, quote, line break or leading dot. Some vendors tell a file's type by its end. */
function harmlessName(given: string): { stem: string; extension: string } {
  const base = given.slice(-255).split(/[/\\]/).at(-1)?.trim() ?? "";
  const extension = /\.[A-Za-z\d]{1,16}$/.exec(base)?.[0] ?? "";
  const stem = base.slice(0, base.length - extension.length).replace(/[^\w-]+/g, "_");
  return { stem: stem.slice(0, 64) || "file", extension };
}
