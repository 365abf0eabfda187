import { isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import { isObject, type JsonObject, parseObject } from "../base/json";
import { invalid, Problem } from "../problem";

const MAX_BODY_BYTES = 4 * 1024 * 1024;
// Real bodies nest two deep. V8 needs far more than linear time for millions of containers or keys.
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

/** Never throws: what is missing reads as empty, and is refused further on. */
export function readEvent(event: unknown, lambdaRequestId: string | undefined): HttpRequest {
  const { requestContext, httpMethod, rawPath, path, headers, body, isBase64Encoded } =
    objectOr(event);
  const { http, requestId, stage } = objectOr(requestContext);
  const fullPath = textOr(rawPath ?? path);
  const stagePrefix = `/${textOr(stage)}`;
  return {
    id: textOr(requestId) || (lambdaRequestId ?? randomUUID()),
    method: textOr(objectOr(http).method ?? httpMethod),
    path: fullPath.startsWith(`${stagePrefix}/v1/`) ? fullPath.slice(stagePrefix.length) : fullPath,
    header: (name) => findHeader(objectOr(headers), name),
    body: textOr(body),
    isBase64: isBase64Encoded === true,
  };
}

// A REST API keeps the caller's own capitals.
function findHeader(headers: JsonObject, name: string): string | undefined {
  const key = name in headers ? name : Object.keys(headers).find((k) => k.toLowerCase() === name);
  const value = key === undefined ? undefined : headers[key];
  return typeof value === "string" ? value : undefined;
}

/** The body as a JSON object, whatever its Content-Type says. No body is an empty object. */
export function readBody({ body, isBase64 }: HttpRequest): JsonObject {
  if (Buffer.byteLength(body, isBase64 ? "base64" : "utf8") > MAX_BODY_BYTES) {
    throw new Problem("too_large", "The request body is over 4 MiB.");
  }
  const text = (isBase64 ? decodeUtf8(Buffer.from(body, "base64")) : body).trim();
  if (text === "") return {};
  if (hasTooManyValues(text)) throw invalid("The request body has too many JSON values.");
  const input = parseObject(text);
  if (!input) throw invalid("The request body must be a JSON object.");
  return input;
}

function decodeUtf8(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw invalid("The request body must be UTF-8.");
  return bytes.toString();
}

function hasTooManyValues(json: string): boolean {
  if (json.length <= MAX_BODY_VALUES) return false;
  let values = 0;
  let isInString = false;
  for (let at = 0; at < json.length && values <= MAX_BODY_VALUES; at++) {
    const character = json[at];
    if (character === '"') isInString = !isInString;
    else if (character === "\\") at++;
    else if (!isInString && (character === "," || character === "[" || character === "{")) values++;
  }
  return values > MAX_BODY_VALUES;
}

function objectOr(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

function textOr(value: unknown): string {
  return typeof value === "string" ? value : "";
}
