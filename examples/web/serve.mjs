// Serves the page and the client, with no bundler: node serve.mjs [port]
import { readFileSync } from "node:fs";
import { createServer } from "node:http";

const FILES = new Map([
  ["/", import.meta.resolve("./index.html")],
  ["/app.js", import.meta.resolve("./app.js")],
  ["/token-broker-client.js", import.meta.resolve("token-broker/client")],
]);

const server = createServer((request, response) => {
  const [path = ""] = (request.url ?? "").split("?");
  const file = FILES.get(path);
  if (!file) return void response.writeHead(404).end("Not found.");
  const type = path === "/" ? "text/html" : "text/javascript";
  response.writeHead(200, { "content-type": `${type}; charset=utf-8` });
  response.end(readFileSync(new URL(file)));
});

server.listen(Number(process.argv[2] ?? 8080), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`Open http://localhost:${port}`);
});
