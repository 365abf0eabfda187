// Turns a Lambda event from an HTTP API, a function URL or a REST API into a plain request.
import { randomUUID } from "node:crypto";
import { type JsonObject, objectOr, textOr } from "../base/json";
import type { HttpRequest } from "../requests/http-request";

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
