// What an app sends to the broker, and the one parse of its body, with the limits on its size.
import { isUtf8 } from "node:buffer";
import { type JsonObject, objectOr, parseObject, textOr } from "../base/json";
import { invalid, Problem } from "../problem";
import { quoted } from "./fields";

const MAX_BODY_BYTES = 4 * 1024 * 1024;
/** Two 2 MiB files as base64, within the 6 MB of a Lambda event. */
export const MAX_BYTES_WITH_FILES = 5_800_000;
// Real bodies nest three deep. V8 needs far more than linear time for millions of containers or keys.
const MAX_BODY_VALUES = 5000;

/** An event from an HTTP API, a function URL or a REST API, in one shape. */
export interface HttpRequest {
  id: string;
  method: string;
  /** Without the stage. */
  path: string;
  /** Takes a name in lower case. */
  header: (name: string) => string | undefined;
  body: string;
  isBase64: boolean;
}

/** The body as a JSON object, whatever its Content-Type says. No body is an empty object. */
export function readBody(
  { body, isBase64 }: HttpRequest,
  takesFiles = false,
  maxRequestBytes?: number,
): JsonObject {
  const size = Buffer.byteLength(body, isBase64 ? "base64" : "utf8");
  checkRequestSize(size, maxRequestBytes);
  if (size <= MAX_BODY_BYTES) return parseBody(body, isBase64);

  let files: unknown;
  try {
    const input = takesFiles ? parseBody(body, isBase64) : {};
    ({ files } = input);
    if (largestIn(files) !== undefined && size <= MAX_BYTES_WITH_FILES) return input;
  } catch {
    // Its size is the first thing to mend.
  }
  throw tooLarge(largestIn(files));
}

/** Throws a 413 if a request of this size is over its account's own limit. */
export function checkRequestSize(size: number, maxRequestBytes = Infinity): void {
  if (size <= maxRequestBytes) return;
  const cause = `The request is over this account's maxRequestBytes of ${maxRequestBytes}.`;
  throw new Problem("too_large", `${cause} It has ${size} bytes.`, { cause });
}

function parseBody(body: string, isBase64: boolean): JsonObject {
  const bytes = isBase64 ? Buffer.from(body, "base64") : undefined;
  if (bytes && !isUtf8(bytes)) throw invalid("The request body must be UTF-8.");
  const text = (bytes?.toString() ?? body).trim();
  if (text === "") return {};
  if (hasTooManyValues(text)) throw invalid("The request body has too many JSON values.");
  const input = parseObject(text);
  if (!input) throw invalid("The request body must be a JSON object.");
  return input;
}

function largestIn(files: unknown): string | undefined {
  const sizeOf = ([, file]: [string, unknown]): number => textOr(objectOr(file).base64).length;
  const given = Object.entries(objectOr(files)).filter(([, file]) => file !== null);
  return given.sort((a, b) => sizeOf(b) - sizeOf(a))[0]?.[0];
}

function tooLarge(largestFile: string | undefined): Problem {
  if (largestFile === undefined) return new Problem("too_large", "The request body is over 4 MiB.");
  const cause = "With `files` a request may be 5,800,000 bytes, which holds two 2 MiB files.";
  return new Problem("too_large", `${cause} Make ${quoted(largestFile)} smaller.`, { cause });
}

function hasTooManyValues(json: string): boolean {
  if (json.length <= MAX_BODY_VALUES) return false;
  let values = 0;
  for (let at = 0; at < json.length && values <= MAX_BODY_VALUES; at++) {
    const character = json[at];
    if (character === '"') at = endOfString(json, at);
    else if (character === "," || character === "[" || character === "{") values++;
  }
  return values > MAX_BODY_VALUES;
}

// By search, since a file is megabytes with no quote in them.
function endOfString(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (json[at - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return json.length;
}
