// Every call out of a function goes through here. It is built on node:http because loading `fetch`
// would nearly double a cold start.
import http, { type IncomingHttpHeaders } from "node:http";
import https from "node:https";
import { isRecent, SECOND } from "./time";

// Load balancers drop a connection after about a minute's silence, some without saying so.
const MAX_IDLE = 30 * SECOND;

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

interface Pool {
  agent: http.Agent;
  usedAt: number;
}

const pools = new Map<string, Pool>();

/** Sends one call and reads its whole reply. Redirects are returned, never followed. */
export async function send(call: OutboundCall): Promise<OutboundReply> {
  const url = new URL(call.url);
  const transport = url.protocol === "https:" ? https : http;
  const pool = pools.get(url.origin) ?? {
    agent: new transport.Agent({ keepAlive: true }),
    usedAt: Date.now(),
  };
  pools.set(url.origin, pool);
  await dropDeadConnections(pool);

  let request: http.ClientRequest | undefined;
  const attempt = (agent: http.Agent | false): Promise<OutboundReply> => {
    request = transport.request(url, { method: call.method, headers: headersOf(call), agent });
    return readReply(request.end(call.body), call.maxBytes);
  };
  const timer = setTimeout(() => {
    const seconds = (call.timeoutMs / SECOND).toFixed(1);
    request?.destroy(new OutboundError("timeout", `gave no whole reply in ${seconds} s`));
  }, call.timeoutMs);

  try {
    return await attempt(pool.agent);
  } catch (error) {
    const foundDead = error instanceof OutboundError && error.kind === "dead_connection";
    if (foundDead && call.repeatable) return await attempt(false);
    throw error;
  } finally {
    clearTimeout(timer);
    pool.usedAt = Date.now();
  }
}

function headersOf({ headers, body }: OutboundCall): Record<string, string> {
  if (body === undefined) return headers;
  return { ...headers, "content-length": String(Buffer.byteLength(body)) };
}

async function dropDeadConnections({ agent, usedAt }: Pool): Promise<void> {
  if (Object.keys(agent.freeSockets).length === 0) return;
  // A close that came while the instance was frozen is still unread. Two turns span one poll.
  await new Promise(setImmediate);
  await new Promise(setImmediate);
  for (const socket of Object.values(agent.freeSockets).flat()) {
    if (!isRecent(usedAt, MAX_IDLE) || socket?.readyState !== "open") socket?.destroy();
  }
}

function readReply(request: http.ClientRequest, maxBytes: number): Promise<OutboundReply> {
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
        else fail(new OutboundError("too_large", `sent a reply of over ${maxBytes} bytes`));
      });
      response.on("end", () => {
        const { statusCode = 0, headers } = response;
        resolve({ status: statusCode, headers, body: Buffer.concat(chunks) });
      });
    });
  });
}
