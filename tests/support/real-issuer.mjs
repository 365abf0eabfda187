// Runs a real issuer on loopback, and prints its address and the tokens that it gave one client.
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

const post = async (url, fields) =>
  (await fetch(url, { method: "POST", body: new URLSearchParams(fields) })).json();

async function oidcProvider() {
  const { default: Provider } = await import("oidc-provider");
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const client = { client_id: "my-server", client_secret: "not a real secret" };
  const keys = [["rsa", { modulusLength: 2048 }], ["ec", { namedCurve: "P-256" }], ["ed25519"]].map(
    (kind) => generateKeyPairSync(...kind).privateKey.export({ format: "jwk" }),
  );
  const provider = new Provider(issuer, {
    jwks: { keys },
    clients: [
      {
        ...client,
        token_endpoint_auth_method: "client_secret_post",
        grant_types: ["client_credentials"],
        redirect_uris: [],
        response_types: [],
      },
    ],
    ttl: { ClientCredentials: 600 },
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_context, resource) => {
          const alg = resource.split(":")[1];
          const format =
            alg === "opaque" ? {} : { accessTokenFormat: "jwt", jwt: { sign: { alg } } };
          return { scope: "verify", audience: "my-app", ...format };
        },
      },
    },
  });
  server.on("request", provider.callback());
  const tokens = {};
  for (const alg of ["RS256", "PS256", "ES256", "EdDSA", "opaque"]) {
    const fields = { ...client, grant_type: "client_credentials", resource: `urn:${alg}` };
    tokens[alg] = (await post(`${issuer}/token`, { ...fields, scope: "verify" })).access_token;
  }
  return { issuer, tokens };
}

async function mockServer() {
  const { OAuth2Server } = await import("oauth2-mock-server");
  const server = new OAuth2Server();
  await server.issuer.keys.generate("RS256");
  await server.start(0, "127.0.0.1");
  const issuer = (server.issuer.url = `http://127.0.0.1:${server.address().port}`);
  const fields = { grant_type: "password", username: "alice", client_id: "my-app" };
  const reply = await post(`${issuer}/token`, { ...fields, scope: "verify" });
  return { issuer, tokens: { access: reply.access_token, id: reply.id_token } };
}

const start = { "oidc-provider": oidcProvider, "oauth2-mock-server": mockServer }[process.argv[2]];
process.on("disconnect", () => process.exit());
process.send(await start());
