import { once } from "node:events";
import { connect, createServer } from "node:net";

/** A loopback port that leads to the server at `url`. Its connections can be watched and cut. */
export async function watchConnections(url: string) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(new URL(url).port, "127.0.0.1");
    sockets.push(near.on("close", () => far.destroy()));
    near
      .on("error", () => undefined)
      .pipe(far.on("error", () => undefined))
      .pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    sockets.forEach((socket) => socket.destroy());
    server.close();
  };
  return { server, sockets, port: server.address().port, close };
}
