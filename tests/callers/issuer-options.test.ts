import { stringify } from "yaml";
import { parseConfig } from "../../config/load";
import { anyUser, only } from "../support/specs";
import { jwkOf, newPair, pemOf, publish, signed, claimsOf } from "../support/tokens";
import { inWorld, sharedWorld } from "../support/world";

const statusOf = async (instance, route, options, body = {}) =>
  (await instance.post(route, body, options)).status;

describe("claimPaths", () => {
  const iss = "https://nested.example.com";
  const claimPaths = { role: ["https://example.com/app", "teams", "roles"] };
  const shared = sharedWorld({
    issuers: { nested: { issuer: iss, audience: "my-app", claimPaths } },
    accounts: { faceid: { grants: [{ issuer: "nested", claims: { role: "admin" } }] } },
  });
  let faceid;
  beforeAll(() => void (faceid = shared.world.spawn("faceid")));

  test.each([
    [200, { roles: "admin" }],
    [200, [{ roles: ["user"] }, { roles: ["admin"] }]],
    [200, { roles: { admin: { org: "x" } } }],
    [200, { roles: '["user", "admin"]' }],
    [403, { roles: { admin: false } }],
    [403, { roles: { admin: null, user: "admin" } }],
    [403, { roles: "user admin" }],
    [403, '{"roles": "admin"}'],
    [403, undefined],
  ])("%i for %j, whatever the flat claim says", async (status, teams) => {
    const claims = { iss, role: "admin", "https://example.com/app": { teams } };
    expect(await statusOf(faceid, "faceid/sign", { claims })).toBe(status);
  });
});

test(
  "withoutAudience takes only tokens that name none",
  inWorld(
    {
      issuers: { app: { issuer: "plain", withoutAudience: true } },
      accounts: { faceid: anyUser() },
    },
    async (world) => {
      const faceid = world.spawn("faceid");
      const statuses = [];
      for (const aud of [undefined, [], "other", [""], null]) {
        statuses.push(await statusOf(faceid, "faceid/sign", { claims: { iss: "plain", aud } }));
      }
      expect(statuses).toEqual([200, 200, 401, 401, 401]);
    },
  ),
);

test(
  "two spellings of an issuer are one caller, with one quota",
  inWorld(
    {
      issuers: { app: { issuer: ["https://a.example.com", "a.example.com"], audience: "my-app" } },
      accounts: { faceid: anyUser({ quota: "1/day" }) },
    },
    async (world) => {
      world.advanceToMidnight();
      const signAs = (iss) => statusOf(world.spawn("faceid"), "faceid/sign", { claims: { iss } });
      expect(await signAs("a.example.com")).toBe(200);
      expect(await signAs("https://a.example.com")).toBe(429);
    },
  ),
);

test(
  "a barred user gets 403 on every route and under every entry, and nobody can act for them",
  inWorld(
    {
      issuers: {
        app: { issuer: "users", audience: "my-app", barred: ["bob"] },
        web: { issuer: "users", audience: "web" },
        server: { issuer: "server", audience: "my-app" },
      },
      accounts: {
        faceid: {
          grants: [
            { issuer: "app" },
            { issuer: "web" },
            { issuer: "server", actsFor: "web", actions: ["relay"], requests: ["POST /**"] },
          ],
        },
      },
    },
    async (world) => {
      const faceid = world.spawn("faceid");
      const user = (sub, aud = "my-app") => ({ claims: { iss: "users", sub, aud } });
      expect(await statusOf(faceid, "faceid/sign", user("alice", "web"))).toBe(200);
      expect(await statusOf(faceid, "faceid/sign", user("bob"))).toBe(403);
      expect(await statusOf(faceid, "faceid/sign", user("bob", "web"))).toBe(403);
      expect(await statusOf(faceid, "faceid/none/sign", user("bob"))).toBe(403);

      const call = { path: "/faceid/v5/sdk/get_biz_token", form: { liveness_id: "demo" } };
      const server = { claims: { iss: "server", sub: "bob" } };
      const actFor = (actingFor) =>
        statusOf(faceid, "faceid/relay", server, { ...call, actingFor });
      expect([await actFor("alice"), await actFor("bob")]).toEqual([200, 403]);
    },
  ),
);

test(
  "a key replaced under its kid works at once, and forgeries cause one read in 10 s",
  inWorld(only("faceid"), async (world) => {
    const [old, next, forger] = [1, 2, 3].map(() => newPair("ES256"));
    const faceid = world.spawn("faceid");
    const signBy = (pair) =>
      statusOf(faceid, "faceid/sign", {
        token: signed({ alg: "ES256", kid: "k" }, claimsOf(world), pair),
      });
    for (const pair of [old, next]) {
      publish(world, { keys: [jwkOf(pair, { kid: "k" })] });
      expect(await signBy(pair)).toBe(200);
    }
    for (const reads of [2, 3]) {
      for (let n = 0; n < 10; n++) expect(await signBy(forger)).toBe(401);
      expect(world.calls("issuer", "/jwks")).toBe(reads);
      world.advance(10);
    }
  }),
);

describe("in the config", () => {
  const pair = newPair("ES256");
  const privateKey = pair.privateKey.export({ type: "pkcs8", format: "pem" });
  const issuerOf = (more) => {
    const app = { issuer: "https://login.example.com/", audience: "my-app", ...more };
    const text = stringify({ version: 1, issuers: { app }, accounts: { faceid: anyUser() } });
    return parseConfig(text, "broker.yml").issuers[0];
  };

  test.each([
    [/is a private key/, { publicKeys: [privateKey] }],
    [/not a whole RSA, EC or Ed25519 key/, { publicKeys: [pemOf(pair).slice(0, 80)] }],
    [/cannot go with jwksUri/, { publicKeys: [pemOf(pair)], jwksUri: "https://k.example.com/" }],
    [/cannot go with audience/, { withoutAudience: true }],
    [/audience.* is missing/, { audience: undefined, withoutAudience: false }],
    [/With jwksUri or publicKeys it may be any text/, { issuer: "shop-api" }],
    [/cannot be redefined/, { claimPaths: { sub: "user.id" } }],
    [/write a list/, { claimPaths: { role: "https://example.com/app.roles" } }],
    ...["alice, bob", "alice,bob", "alice bob", "-alice", ["alice - bob"]].map((barred) => [
      /one sub in each item/,
      { barred },
    ]),
  ])("%s", (message, more) => {
    expect(() => issuerOf(more)).toThrow(message);
    expect(() => issuerOf(more)).not.toThrow(privateKey.split("\n")[1]);
  });

  test("a bar holds under every entry that a chain of spellings joins", () => {
    const entry = (...issuer) => ({ issuer, audience: issuer.join(), publicKeys: [pemOf(pair)] });
    const issuers = { app: entry("x"), b: entry("x", "y"), c: { ...entry("y"), barred: "eve" } };
    const text = stringify({
      version: 1,
      issuers: { ...issuers, other: entry("z") },
      accounts: { faceid: anyUser() },
    });
    const barred = parseConfig(text, "broker.yml").issuers.map((one) => one.barred);
    expect(barred).toEqual([["eve"], ["eve"], ["eve"], []]);
  });

  test.each([" ", "\r\n", "\\n", ""])("a PEM whose line breaks became %j is read", (lineBreak) => {
    const publicKeys = [pemOf(pair).replaceAll("\n", lineBreak)];
    expect(issuerOf({ publicKeys }).publicKeys).toEqual([jwkOf(pair)]);
  });
});
