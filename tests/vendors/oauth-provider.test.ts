// Client credentials against a server that we did not write.
import { fork } from "node:child_process";
import { once } from "node:events";
import { packagePath } from "../../stack/paths";
import { recordCalls } from "../support/recording";
import { OAUTH, only } from "../support/specs";
import { sharedWorld } from "../support/world";

// Each of these characters means something in HTTP Basic or in a form.
const SECRETS = {
  "api/header": { clientId: "urn:maps app", clientSecret: "planted+1:a%20b &c=/" },
  "api/body": { clientId: "urn:maps job", clientSecret: "planted+2:a%20b &c=/" },
};
const shared = sharedWorld(only("api/any"));
let [provider, url, calls] = [];

beforeAll(async () => {
  const clients = Object.entries(SECRETS).map(([account, { clientId, clientSecret }]) => ({
    client_id: clientId,
    client_secret: clientSecret,
    scope: "maps:read",
    token_endpoint_auth_method: `client_secret_${account === "api/body" ? "post" : "basic"}`,
  }));
  const script = packagePath("tests/support/oauth-provider.mjs");
  provider = fork(script, [JSON.stringify(clients)], { execArgv: [], silent: true });
  [url] = await once(provider, "message");

  const { world } = shared;
  const account = (more) => ({ ...OAUTH, auth: { tokenUrl: `${url}/token`, ...more } });
  world.deploy({
    accounts: {
      "api/header": account({ scope: "maps:read" }),
      "api/body": account({ credentialsIn: "body" }),
      "api/wrong": account({}),
      "api/greedy": account({ scope: ["maps:read", "maps:write"] }),
    },
  });
  const stored = {
    ...SECRETS,
    "api/wrong": { ...SECRETS["api/header"], clientSecret: "planted-wrong" },
    "api/greedy": SECRETS["api/header"],
  };
  for (const [name, secret] of Object.entries(stored)) {
    world.storeSecret(name, JSON.stringify(secret));
    world.planted.add(secret.clientSecret);
  }
  calls = recordCalls(world, "api");
});
afterAll(() => provider?.kill());

const mints = async () => Number(await (await fetch(`${url}/mints`)).text());
const relay = (account) => shared.world.spawn(account).post(`${account}/relay`, { path: "/a" });

/** What the server says of the token that the API last got. */
async function lastToken() {
  const token = calls.at(-1).headers.authorization.replace(/^Bearer /, "");
  shared.world.planted.add(token);
  const { clientId: client_id, clientSecret: client_secret } = SECRETS["api/body"];
  const body = new URLSearchParams({ token, client_id, client_secret });
  return (await fetch(`${url}/token/introspection`, { method: "POST", body })).json();
}

test("eight cold instances cause one mint, of a token that the server knows", async () => {
  const before = await mints();
  const replies = await Promise.all(Array.from({ length: 8 }, () => relay("api/header")));
  expect(replies.map(({ status }) => status)).toEqual(Array(8).fill(200));
  expect((await mints()) - before).toBe(1);
  expect(new Set(calls.slice(-8).map(({ headers }) => headers.authorization)).size).toBe(1);
  expect(await lastToken()).toMatchObject({
    active: true,
    client_id: "urn:maps app",
    scope: "maps:read",
  });
});

test("the credentials can go in the body", async () => {
  expect((await relay("api/body")).status).toBe(200);
  expect(await lastToken()).toMatchObject({ active: true, client_id: "urn:maps job" });
});

test.each([
  ["api/wrong", "invalid_client", /clientSecret/],
  ["api/greedy", "invalid_scope", /Check the scope/],
])("%s is refused as %s, and the log has the cure", async (account, vendorCode, cure) => {
  const { json, audit } = await relay(account);
  expect(json).toMatchObject({ status: 502, code: "vendor_rejected", vendorCode });
  expect(audit.cause).toMatch(cure);
});
