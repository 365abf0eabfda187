import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Listening } from "../sandbox/http";

export interface Distance extends Listening {
  /** Cuts every connection, as a load balancer does after some silence. */
  closeConnections(): Promise<unknown>;
}

/** A loopback port that leads to `port`, as if over a network with this round trip. */
export async function atDistance(port: number, roundTripMs: number): Promise<Distance> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port, noDelay: true });
    // Loopback connects at once, so the first bytes wait out TCP's handshake.
    forward(near, far, roundTripMs / 2, performance.now() + roundTripMs);
    forward(far, near, roundTripMs / 2);
    for (const socket of [near, far]) {
      sockets.add(socket);
      socket.on("close", () => sockets.delete(socket));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `https://127.0.0.1:${(server.address() as AddressInfo).port}`,
    closeConnections: () => Promise.all([...sockets].map((one) => once(one.destroy(), "close"))),
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}

function forward(from: Socket, to: Socket, delayMs: number, notBefore = 0): void {
  let sent: Promise<unknown> = Promise.resolve();
  const later = (step: () => unknown): void => {
    const waitMs = Math.max(0, notBefore - performance.now()) + delayMs;
    const due = new Promise((resolve) => setTimeout(resolve, waitMs));
    sent = Promise.all([sent, due]).then(step);
  };
  from.on("data", (chunk) => later(() => to.write(chunk)));
  from.on("close", () => later(() => to.destroy()));
  from.on("error", () => undefined);
}
