// Serves the pages and the client, with no bundler: node serve.mjs [port] [the broker's port]
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";

const COMMAND = `node ${relative(".", fileURLToPath(import.meta.url))}`;
const TYPES = new Map([
  ["html", "text/html"],
  ["css", "text/css"],
  ["js", "text/javascript"],
]);

/** @type {(message: string) => never} */
function stop(message) {
  console.error(message);
  process.exit(1);
}

const ports = process.argv.slice(2);
const [port = "8080", brokerPort] = ports;
if (ports.length > 2 || ports.some((text) => !/^\d+$/.test(text) || Number(text) > 65535)) {
  stop(`A port is a number up to 65535. Run: ${COMMAND} [port] [the broker's port]`);
}

async function readClient() {
  return readFile(new URL(import.meta.resolve("token-broker/client")), "utf8");
}
const client = await readClient().catch(() =>
  stop(
    "The broker's client is missing. Install token-broker in this project, or build it in a checkout.",
  ),
);

/** @param {string} name */
async function contentOf(name) {
  if (name === "token-broker-client.js") return client;
  const text = await readFile(new URL(name, import.meta.url), "utf8");
  if (name !== "broker.js" || !brokerPort) return text;
  return text.replace(/BROKER_URL = .*/, `BROKER_URL = "http://127.0.0.1:${brokerPort}";`);
}

const server = createServer(async (request, response) => {
  const [path = ""] = (request.url ?? "").split("?");
  // A name has no slash, so nothing outside this folder is served.
  const [, name, ending = ""] =
    /^\/([\w-]+\.(\w+))$/.exec(path === "/" ? "/index.html" : path) ?? [];
  const type = TYPES.get(ending);
  const content = name && type && (await contentOf(name).catch(() => undefined));
  if (!content) return void response.writeHead(404).end("Not found.");
  response.writeHead(200, { "content-type": `${type}; charset=utf-8` }).end(content);
});

server.on("error", (/** @type {NodeJS.ErrnoException} */ { code, message }) => {
  const fault = code === "EADDRINUSE" ? "is already in use" : `cannot be used (${message})`;
  const example = [COMMAND, port === "8081" ? 8082 : 8081, brokerPort].join(" ").trim();
  stop(`Port ${port} ${fault}. Give another, as in: ${example}`);
});

server.listen(Number(port), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`Open http://localhost:${port} for pictures,`);
  console.log(`or http://localhost:${port}/identity.html for an identity check.`);
});
