// A real OAuth 2.0 server on loopback, for the clients in its argument. It sends its parent its
// address, and says at /mints how many tokens it has issued.
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const server = createServer();
await once(server.listen(0, "127.0.0.1"), "listening");
const url = `http://127.0.0.1:${server.address().port}`;

const provider = new Provider(url, {
  clients: JSON.parse(process.argv[2]).map((client) => ({
    ...client,
    grant_types: ["client_credentials"],
    redirect_uris: [],
    response_types: [],
  })),
  scopes: ["maps:read", "maps:write"],
  ttl: { ClientCredentials: 600 },
  features: {
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    devInteractions: { enabled: false },
  },
});

const handle = provider.callback();
let mints = 0;
provider.on("grant.success", () => mints++);
server.on("request", (request, response) => {
  if (request.url === "/mints") response.end(String(mints));
  // Slow enough that instances which each minted would overlap.
  else if (request.url === "/token") setTimeout(handle, 300, request, response);
  else handle(request, response);
});
process.on("disconnect", () => process.exit());
process.send(url);
