// The commands, for accounts whose `auth` says what their secret holds.
import { tokenBroker } from "../support/command";
import { startDev } from "../support/dev";
import { OAUTH, relayOf } from "../support/specs";
import { sharedWorld } from "../support/world";

const withAuth = (auth) => ({ ...relayOf("GET /v2/places/*"), auth });
const ACCOUNTS = {
  "api/bearer": withAuth("bearer"),
  "api/header": withAuth({ header: "X-Api-Key" }),
  "api/query": withAuth({ query: "key" }),
  "api/basic": withAuth("basic"),
  "api/oauth": withAuth(OAUTH.auth),
};
const shared = sharedWorld({ accounts: ACCOUNTS });

async function command(args, input = "") {
  const { folder: cwd, services, logs } = shared.world;
  const result = await tokenBroker([...args, "--stage", "test"], {
    cwd,
    env: services.environment,
    input,
  });
  logs.push(result.output);
  return result;
}
const set = (account, secret) => command(["secret", "set", account], JSON.stringify(secret));
const stored = (account) =>
  shared.world.services.secretsManager.secrets.get(`token-broker/test/${account}`);

test.each([
  ["api/query", ["key"]],
  ["api/basic", ["username", "password"]],
  ["api/oauth", ["clientId", "clientSecret"]],
])("secret set stores for %s only %j, and that works", async (account, fields) => {
  const secret = shared.world.rotate(account, { revoke: true });
  shared.world.storeSecret(account, undefined);
  expect((await set(account, secret)).code).toBe(0);
  expect(Object.keys(JSON.parse(stored(account))).sort()).toEqual(fields.toSorted());
  const relay = shared.world.spawn(account).post(`${account}/relay`, { path: "/v2/places/1" });
  expect((await relay).status).toBe(200);
});

test.each([
  ["api/oauth", { key: "planted" }, /has no clientId/],
  ["api/bearer", { key: "planted猫" }, /non-ASCII/],
  ["api/basic", { username: "a:b", password: "planted" }, /colon in username/],
  ["api/unknown", { key: "planted" }, /Put api\/unknown in broker.yml first/],
])("secret set for %s refuses %j", async (account, secret, cause) => {
  const before = stored(account);
  const { code, output } = await set(account, secret);
  expect([code, stored(account), output]).toEqual([1, before, expect.stringMatching(cause)]);
  expect(output).not.toContain("planted");
});

test("doctor proves client credentials, calls no API, and gives the cure for a refusal", async () => {
  const { world } = shared;
  const apiCalls = () => world.calls("api") - world.mints();
  const before = apiCalls();
  world.rotate("api/oauth");
  const healthy = await command(["doctor"]);
  expect([healthy.code, apiCalls()]).toEqual([0, before]);
  expect(healthy.stdout).toMatch(/^ok +api\/oauth: the vendor accepted a token exchange/m);
  expect(healthy.stdout.match(/^unproved +api/gm)).toHaveLength(4);

  world.storeSecret("api/oauth", '{"clientId": "a", "clientSecret": "wrong-secret"}');
  world.storeSecret("api/basic", '{"key": "a"}');
  expect((await command(["doctor"])).stdout.match(/^FAILED.*/gm)).toEqual([
    expect.stringMatching(/api\/basic: .*has no username.*secret set api\/basic/),
    expect.stringMatching(/api\/oauth: .*invalid_client.*Check clientId/),
  ]);
});

test("explain gives the verdict and the address, with no key in it", async () => {
  const explain = (request) => command(["explain", "api/query", "--request", request]);
  const { code, stdout } = await explain("GET /v2/places/1?q=a");
  expect(code).toBe(0);
  expect(stdout).toContain(`GET ${shared.world.services.urls.api}/v2/places/1?q=a\n`);
  expect(stdout).toMatch(/Nothing is signed.*Allowed by grant 1/s);
  expect(await explain("GET /v2/places/1?KEY=a")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("The broker sets key"),
  });
});

test("dev has a stand-in for each way, and for its tokenUrl", async () => {
  const { urls } = shared.world.services;
  // Any call that dev failed to turn to its own stand-in would be counted here.
  const accounts = Object.entries({
    ...ACCOUNTS,
    "api/oauth": withAuth({ tokenUrl: `${urls.api}/oauth/token` }),
  }).map(([name, account]) => [name, { ...account, baseUrl: urls.api }]);
  const issuers = { app: { issuer: `${urls.issuer}/`, audience: "a" } };
  const calls = shared.world.calls("api");
  const dev = await startDev({
    config: { version: 1, issuers, accounts: Object.fromEntries(accounts) },
  });
  try {
    const headers = { authorization: `Bearer ${await dev.token()}` };
    for (const [name] of accounts) {
      const body = '{"path": "/v2/places/1"}';
      const reply = await fetch(`${dev.url}/v1/${name}/relay`, { method: "POST", headers, body });
      expect([name, await reply.json()]).toEqual([name, { method: "GET", path: "/v2/places/1" }]);
    }
  } finally {
    await dev.stop();
  }
  expect(shared.world.calls("api")).toBe(calls);
});
