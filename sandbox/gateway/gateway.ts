import { isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import type { APIGatewayProxyStructuredResultV2 } from "aws-lambda";
import type { Answer, Incoming } from "../http";

const MAX_PAYLOAD_BYTES = 6 * 1024 * 1024;

export type Invoke = (event: object) => Promise<APIGatewayProxyStructuredResultV2>;

/** Does what an HTTP API does: a request becomes an event, and the result becomes the reply. */
export async function throughGateway(request: Incoming, invoke: Invoke): Promise<Answer> {
  const requestId = randomUUID();
  const isText = isUtf8(request.body);
  const event = {
    version: "2.0",
    rawPath: request.path,
    rawQueryString: request.query.toString(),
    headers: request.headers,
    requestContext: { requestId, stage: "$default", http: { method: request.method } },
    body: request.body.toString(isText ? "utf8" : "base64"),
    isBase64Encoded: !isText,
  };
  if (Buffer.byteLength(event.body) > MAX_PAYLOAD_BYTES) {
    return { status: 413, body: { message: "Request Entity Too Large" } };
  }

  const result = await invoke(event).catch(() => undefined);
  if (!result || Buffer.byteLength(JSON.stringify(result)) > MAX_PAYLOAD_BYTES) {
    return { status: 500, body: { message: "Internal Server Error" } };
  }
  return {
    status: result.statusCode,
    headers: { ...(result.headers as Record<string, string>), "apigw-requestid": requestId },
    body: Buffer.from(result.body ?? "", result.isBase64Encoded ? "base64" : "utf8"),
  };
}
