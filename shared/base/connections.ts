import http from "node:http";
import https from "node:https";
import type { Socket } from "node:net";
import { afterPoll, isRecent, SECOND } from "./time";

// Load balancers drop a connection after about a minute's silence, some without saying so.
const MAX_IDLE = 30 * SECOND;
// They are less patient with one that has never carried a request.
export const MAX_UNUSED = 5 * SECOND;
// For each of a host's addresses but the last. Node's own 250 ms gives up on a distant host, and on
// one lost packet, which is sent again after a second.
export const CONNECT_PATIENCE = 1.5 * SECOND;

type Connector = (url: URL) => https.RequestOptions;
let connector: Connector | undefined;

/** For the command, which may be behind a proxy. A function connects directly. */
export function connectWith(optionsFor: Connector): void {
  connector = optionsFor;
}

const pools = new Map<string, Connections>();

export function connectionsTo({ origin, protocol }: URL): Connections {
  const pool = pools.get(origin) ?? new Connections(protocol === "https:" ? https : http);
  pools.set(origin, pool);
  return pool;
}

/** The kept-alive connections to one origin. */
export class Connections {
  private readonly agent: http.Agent;
  private readonly freedAt = new WeakMap<object, number>();
  private early?: { call: string; request: http.ClientRequest; openedAt: number };

  constructor(private readonly transport: typeof http | typeof https) {
    this.agent = new transport.Agent({ keepAlive: true });
    this.agent.on("free", (socket: object) => this.freedAt.set(socket, Date.now()));
  }

  /** Connects now, for a call that is likely to come. A request sends nothing until it is ended. */
  openEarly(method: string, url: URL): void {
    const request = this.begin(method, url);
    request.on("socket", (socket) => socket.unref());
    // Some servers answer a silent connection, with 408.
    request.on("response", () => this.early?.request === request && request.destroy());
    this.early = { call: method + url.href, request, openedAt: Date.now() };
  }

  /** A request with no headers yet, on a connection of the pool or of its own. */
  begin(method: string, url: URL, isPooled = true, dialled?: Socket): http.ClientRequest {
    const { early } = this;
    this.early = undefined;
    const isUsable = early?.call === method + url.href && isRecent(early.openedAt, MAX_UNUSED);
    if (isUsable && !early.request.destroyed) return early.request;
    early?.request.destroy();

    const startHandshake = dialled && holdHandshake(dialled);
    const request = this.transport.request(url, {
      method,
      agent: isPooled && this.agent,
      autoSelectFamilyAttemptTimeout: CONNECT_PATIENCE,
      socket: dialled,
      ...connector?.(url),
    } as https.RequestOptions);
    if (startHandshake) {
      request.once("socket", startHandshake);
      // So that its failure counts as that of a kept-alive connection.
      request.reusedSocket = true;
    }
    // Until it is sent nothing else listens, and an unheard error would end the process.
    return request.on("error", () => request.destroy());
  }

  async dropDead(): Promise<void> {
    const { freeSockets } = this.agent;
    if (Object.keys(freeSockets).length === 0) return;
    // A close that came while the instance was frozen is still unread.
    await afterPoll();
    for (const socket of Object.values(freeSockets).flat()) {
      const isLive = socket?.readyState === "open" && isRecent(this.freedAt.get(socket), MAX_IDLE);
      if (!isLive) socket?.destroy();
    }
  }
}

/**
 * Node 24 drops a socket that has unread bytes when its request takes it, a tick later, and a near
 * server's handshake can come that soon. TLS waits for a socket that says it is still connecting.
 */
function holdHandshake(socket: Socket): () => void {
  Object.assign(socket, { connecting: true });
  return () => Object.assign(socket, { connecting: false }).emit("connect");
}
