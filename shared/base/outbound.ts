// Every call out of a function goes through here. It is built on node:http because loading `fetch`
// would nearly double a cold start.
import type { ClientRequest, IncomingHttpHeaders } from "node:http";
import type { Socket } from "node:net";
import { connectionsTo } from "./connections";
import { onceOpen, takeDialled } from "./dial";
import { SECOND } from "./time";
import { unpack } from "./unpack";

// Some firewalls refuse a call that names no program.
const USUAL_HEADERS = { "user-agent": "token-broker", "accept-encoding": "identity" };

export interface OutboundCall {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: string | Uint8Array;
  /** For the whole call, to the last byte of the reply. */
  timeoutMs: number;
  maxBytes: number;
  /** Whether it may be sent again if a kept-alive connection turns out to be dead. */
  repeatable: boolean;
  headersForRepeat?: () => Record<string, string>;
}

export interface OutboundReply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** Its message completes "The service …", and holds nothing that was sent or received. */
export class OutboundError extends Error {
  constructor(
    readonly kind: "timeout" | "too_large" | "network" | "dead_connection",
    message: string,
  ) {
    super(message);
  }
}

/** Sends one call and reads its whole reply. Redirects are returned, never followed. */
export async function send(call: OutboundCall): Promise<OutboundReply> {
  const url = new URL(call.url);
  const pool = connectionsTo(url);
  await pool.dropDead();

  // It may have died unseen, so it is only for a call that can be sent again.
  const dialled = call.repeatable ? takeDialled(url) : undefined;
  let request: ClientRequest | undefined;
  let timeout: OutboundError | undefined;
  const attempt = async (
    isPooled: boolean,
    own = call.headers,
    socket?: Socket,
  ): Promise<OutboundReply> => {
    request = pool.begin(call.method, url, isPooled, socket);
    for (const header of Object.entries(headersOf(own, call.body))) request.setHeader(...header);
    return unpacked(await readReply(request.end(call.body), call.maxBytes), call.maxBytes);
  };
  const timer = setTimeout(() => {
    const seconds = (call.timeoutMs / SECOND).toFixed(1);
    timeout = new OutboundError("timeout", `gave no whole reply in ${seconds} s`);
    (request ?? dialled)?.destroy(timeout);
  }, call.timeoutMs);

  try {
    const socket = dialled && (await onceOpen(dialled));
    if (timeout) throw timeout;
    return await attempt(true, call.headers, socket);
  } catch (error) {
    const foundDead = error instanceof OutboundError && error.kind === "dead_connection";
    if (foundDead && call.repeatable) return await attempt(false, call.headersForRepeat?.());
    throw error;
  } finally {
    clearTimeout(timer);
    if (!request?.writableEnded) request?.destroy();
  }
}

function headersOf(
  own: Record<string, string>,
  body: OutboundCall["body"],
): Record<string, string> {
  const headers = { ...USUAL_HEADERS, ...own };
  if (body === undefined) return headers;
  return { ...headers, "content-length": String(Buffer.byteLength(body)) };
}

async function unpacked(reply: OutboundReply, maxBytes: number): Promise<OutboundReply> {
  const { "content-encoding": encoding, ...headers } = reply.headers;
  if (encoding === undefined) return reply;
  const body = await unpack(reply.body, encoding, maxBytes);
  if (typeof body !== "string") return { status: reply.status, headers, body };
  if (body === "too large") throw tooLarge(maxBytes);
  throw new OutboundError("network", "sent a compressed reply that cannot be unpacked");
}

function tooLarge(maxBytes: number): OutboundError {
  return new OutboundError("too_large", `sent a reply of over ${maxBytes} bytes`);
}

function readReply(request: ClientRequest, maxBytes: number): Promise<OutboundReply> {
  return new Promise((resolve, reject) => {
    let replyBegan = false;
    const fail = (error: NodeJS.ErrnoException): void => {
      const kind = request.reusedSocket && !replyBegan ? "dead_connection" : "network";
      const message = `could not be reached or broke off (${error.code ?? error.name})`;
      reject(error instanceof OutboundError ? error : new OutboundError(kind, message));
      request.destroy();
    };
    request.on("error", fail);
    // Without a listener, a 101 closes the connection and raises no event at all.
    request.on("upgrade", (_response, socket) => {
      socket.destroy();
      fail(new OutboundError("network", "tried to switch protocols"));
    });
    request.on("response", (response) => {
      replyBegan = true;
      const chunks: Buffer[] = [];
      let size = 0;
      response.on("error", fail);
      response.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= maxBytes) chunks.push(chunk);
        else fail(tooLarge(maxBytes));
      });
      response.on("end", () => {
        const { statusCode = 0, headers } = response;
        resolve({ status: statusCode, headers, body: Buffer.concat(chunks) });
      });
    });
  });
}
