import { randomUUID } from "node:crypto";
import type { Instance } from "../../sandbox/aws/instance";
import type { HttpReply } from "../../shared/http/reply";
import type { World } from "./world";

export interface PostOptions {
  /** Default: a fresh token for alice with `claims`. Null sends none. */
  token?: string | null;
  claims?: object;
  headers?: Record<string, string>;
  method?: string;
}

export function httpApiEvent(path: string, body: unknown, headers: object, method = "POST") {
  return {
    version: "2.0",
    rawPath: path,
    headers,
    requestContext: { requestId: randomUUID(), stage: "$default", http: { method } },
    body: typeof body === "string" || body === undefined ? body : JSON.stringify(body),
    isBase64Encoded: false,
  };
}

/** One running instance, called as API Gateway would call it. */
export class FunctionUnderTest {
  constructor(
    private readonly world: World,
    readonly instance: Instance,
    readonly logs: string[],
  ) {}

  /** `route` is what follows /v1/, as in `tuya/eu/sign`. */
  post(route: string, body?: unknown, options: PostOptions = {}) {
    const { token = this.world.token(options.claims), method } = options;
    const headers = { ...(token && { authorization: `Bearer ${token}` }), ...options.headers };
    return this.send(httpApiEvent(`/v1/${route}`, body, headers, method));
  }

  async send(event: unknown) {
    const raw = await this.instance.invoke<HttpReply>(event);
    const bytes = Buffer.from(raw.body, raw.isBase64Encoded ? "base64" : "utf8");
    const text = bytes.toString();
    this.world.replies.push(JSON.stringify(raw.headers) + text);
    const json = raw.headers["content-type"]?.includes("json") ? tryJson(text) : undefined;
    // With several events in flight, the last line may be another's.
    const audit = tryJson(this.logs.at(-1) ?? "");
    return { status: raw.statusCode, headers: raw.headers, bytes, text, json, audit, raw };
  }

  /** For `refresh`. */
  run(event: unknown = {}) {
    return this.instance.invoke(event);
  }
}

export type Reply = Awaited<ReturnType<FunctionUnderTest["send"]>>;

function tryJson(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
