// A connection that is begun at init, so that its lookup and first round trip are under way before
// the first event. It is bare TCP: setting up TLS takes milliseconds, which that round trip hides.
import { Agent } from "node:http";
import type { Socket } from "node:net";
import { CONNECT_PATIENCE, MAX_UNUSED } from "./connections";
import { afterPoll, isRecent, SECOND } from "./time";

// One that a freeze caught half made may have lost a packet, or have a timer overdue.
const MAX_CONNECTING = SECOND;

const dialled = new Map<string, { socket: Socket; openedAt: number }>();

/** Sends no byte. If it fails, the call that needs it connects for itself. */
export function dial({ protocol, origin, hostname, port }: URL): void {
  if (protocol !== "https:" || dialled.has(origin)) return;
  const options = {
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port || 443),
    noDelay: true,
    autoSelectFamilyAttemptTimeout: CONNECT_PATIENCE,
  };
  const socket = new Agent().createConnection(options) as Socket;
  socket.on("error", () => socket.destroy()).unref();
  dialled.set(origin, { socket, openedAt: Date.now() });
}

/** Hands the socket over once, unless the instance has been frozen for too long since. */
export function takeDialled({ origin }: URL): Socket | undefined {
  const early = dialled.get(origin);
  dialled.delete(origin);
  const maxAge = early?.socket.connecting ? MAX_CONNECTING : MAX_UNUSED;
  if (isRecent(early?.openedAt, maxAge)) return early?.socket.ref();
  early?.socket.destroy();
  return undefined;
}

/** TLS must wait for this, as Node replaces the socket's handle for each address that it tries. */
export async function onceOpen(socket: Socket): Promise<Socket | undefined> {
  if (socket.connecting) {
    await new Promise((resolve) => socket.once("connect", resolve).once("close", resolve));
  } else {
    // A close that came while the instance was frozen is still unread.
    await afterPoll();
  }
  if (socket.readyState === "open" && socket.bytesRead === 0) return socket;
  socket.destroy();
  return undefined;
}
