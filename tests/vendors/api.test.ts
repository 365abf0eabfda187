// Any other API: the five ways to send its credential, and what a caller can and cannot do.
import { FAULTS, replyWith } from "../support/faults";
import { recordCalls } from "../support/recording";
import { OAUTH, OPEN } from "../support/specs";
import { sharedWorld } from "../support/world";

const withAuth = (auth, more = {}) => ({ ...OPEN["api/any"], auth, ...more });
const shared = sharedWorld({
  accounts: {
    "api/bearer": withAuth("bearer"),
    "api/header": withAuth({ header: "X-Api-Key" }),
    "api/prefix": withAuth({ header: "Authorization", prefix: "Token" }),
    "api/query": withAuth({ query: "api_key" }),
    "api/basic": withAuth("basic"),
    "api/oauth": OAUTH,
    "api/odd-key": withAuth({ query: "key" }),
    "api/no-password": withAuth("basic"),
    "api/fixed": withAuth("bearer", {
      headers: { "X-Api-Version": "2026-01-01", "Content-Type": "application/vnd.api+json" },
    }),
  },
});
const ODD_KEY = 'planted+/=&%41 "猫';
const base64 = (text) => Buffer.from(text).toString("base64");
let api;
const relay = (label, request = { path: "/v2/places?q=1" }, options = {}) =>
  api.post(`api/${label}/relay`, request, options);

beforeAll(() => {
  const { world } = shared;
  world.storeSecret("api/odd-key", JSON.stringify({ key: ODD_KEY }));
  world.storeSecret("api/no-password", '{"username": "planted-user", "password": ""}');
  for (const text of [ODD_KEY, encodeURIComponent(ODD_KEY), "planted-user"])
    world.planted.add(text);
  api = world.spawn("api");
});
afterEach(() => shared.world.restore("api"));

describe.each([
  ["bearer", ({ key }) => ({ authorization: `Bearer ${key}` })],
  ["header", ({ key }) => ({ "x-api-key": key })],
  ["prefix", ({ key }) => ({ authorization: `Token ${key}` })],
  ["query", ({ key }) => ({ url: `/v2/places?q=1&api_key=${key}` })],
  ["basic", (own) => ({ authorization: `Basic ${base64(`${own.username}:${own.password}`)}` })],
  ["oauth", (_own, [token]) => ({ authorization: `Bearer ${token}` })],
])("by %s", (label, expected) => {
  test("the credential is sent so, and nothing of the caller's headers", async () => {
    const { secrets, services, requests } = shared.world;
    const headers = { "x-api-key": "mine", host: "mine.example.com", "x-forwarded-host": "mine" };
    const { json, audit } = await relay(label, undefined, { headers });
    expect(json).toEqual({ method: "GET", path: "/v2/places" });
    expect(audit).toMatchObject({
      Function: "api",
      vendorRequestId: expect.stringMatching(/^req_/),
    });

    const { request } = requests.findLast(({ service }) => service === "api");
    expect({ url: request.url, ...request.headers }).toEqual({
      url: "/v2/places?q=1",
      host: new URL(services.urls.api).host,
      connection: "keep-alive",
      "user-agent": "token-broker",
      "accept-encoding": "identity",
      ...expected(secrets[`api/${label}`], services.vendors.api.tokens.keys()),
    });
  });

  test("a reply that repeats it as it was sent is withheld", async () => {
    recordCalls(shared.world, "api", ({ url, headers }) => ({ url, headers }));
    const { json, audit } = await relay(label);
    expect([json.code, audit.Withheld]).toEqual(["vendor_failed", 1]);
  });
});

test.each([
  ["odd-key", "encoded", ({ url }) => url],
  ["odd-key", "decoded, in JSON", () => ({ key: ODD_KEY })],
  ["no-password", "as the user name", () => ({ user: "planted-user" })],
  ["basic", "as the password", () => shared.world.secrets["api/basic"].password],
  ["oauth", "as the client's secret", () => shared.world.secrets["api/oauth"].clientSecret],
])("%s: a reply with the credential %s is withheld", async (label, _how, answer) => {
  recordCalls(shared.world, "api", answer);
  expect((await relay(label)).audit).toMatchObject({ status: 502, Withheld: 1 });
});

test("a user name is no secret beside a password, and Basic works without one", async () => {
  const calls = recordCalls(shared.world, "api", {
    user: shared.world.secrets["api/basic"].username,
  });
  expect([(await relay("basic")).status, (await relay("no-password")).status]).toEqual([200, 200]);
  expect(calls[1].headers.authorization).toBe(`Basic ${base64("planted-user:")}`);
});

describe("a key in a query", () => {
  test("arrives as it was stored", async () => {
    const calls = recordCalls(shared.world, "api");
    await relay("odd-key", { path: "/a" });
    expect([...new URLSearchParams(calls[0].url.slice(2))]).toEqual([["key", ODD_KEY]]);
  });

  test.each([
    ["a reset", FAULTS.reset],
    ["an endless reply", FAULTS.endless],
    ["a redirect", (call, response) => response.writeHead(301, { location: call.url }).end()],
    [
      "a request id",
      (call, response) => response.writeHead(401, { "x-request-id": call.url.slice(-32) }).end(),
    ],
  ])("reaches no log or error through %s", async (_name, fault) => {
    shared.world.intercept("api", fault);
    const { raw, audit } = await relay("query");
    expect(audit.cause).toEqual(expect.any(String));
    expect(JSON.stringify([raw, audit])).not.toContain(shared.world.secrets["api/query"].key);
  });

  test.each(["api_key", "API_KEY", "api_key[]", "api_key[0]", "Api.Key", "[api_key]"])(
    "cannot be set by a caller as %s",
    async (name) => {
      const calls = recordCalls(shared.world, "api");
      for (const request of [
        { path: `/a?${name}=mine` },
        { path: `/a?b=1&%${name.charCodeAt(0).toString(16)}${name.slice(1)}` },
        { path: "/a", form: { [name]: "mine" } },
        { path: "/a", files: { [name]: { base64: "AAAA" } } },
      ]) {
        expect((await relay("query", request)).json).toMatchObject({
          status: 400,
          detail: expect.stringContaining("The broker sets api_key"),
        });
      }
      expect(calls).toEqual([]);
    },
  );

  test("cannot be slipped into another value, or cut off", async () => {
    const calls = recordCalls(shared.world, "api");
    await relay("query", { path: "/a?b=1;api_key=mine%26api_key=mine#&api_keys=2" });
    expect(calls[0].url).toBe(
      `/a?b=1%3Bapi_key%3Dmine%26api_key%3Dmine%23&api_keys=2&api_key=${shared.world.secrets["api/query"].key}`,
    );
  });
});

test("a body goes as JSON, a form urlencoded, and a form with files as multipart", async () => {
  const calls = recordCalls(shared.world, "api");
  const form = { "to[]": "a+b &c=猫" };
  for (const label of ["bearer", "fixed"]) {
    await relay(label, { method: "PUT", path: "/a", body: '{ "id": 600423083519508503 }' });
    await relay(label, { path: "/a", form });
    await relay(label, { path: "/a", form, files: { file: { base64: base64("sound") } } });
  }
  const forms = ["application/x-www-form-urlencoded", "multipart/form-data"];
  expect(calls.map(({ headers }) => headers["content-type"].split(";")[0])).toEqual([
    ...["application/json", ...forms],
    ...["application/vnd.api+json", ...forms],
  ]);
  expect(calls.slice(3).map(({ headers }) => headers["x-api-version"])).toEqual(
    Array(3).fill("2026-01-01"),
  );
  expect(calls[0].body.toString()).toBe('{ "id": 600423083519508503 }');
  expect(Object.fromEntries(await calls[1].form())).toEqual(form);
  const { file, ...fields } = Object.fromEntries(await calls[2].form());
  expect([fields, await file.text()]).toEqual([form, "sound"]);
});

test("a caller chooses no host, no header and no other action", async () => {
  const calls = recordCalls(shared.world, "api");
  const elsewhere = shared.world.services.urls.tams;
  for (const request of [
    { path: `${elsewhere}/a` },
    { path: `${elsewhere.replace("http:", "")}/a` },
    { path: "/a", baseUrl: elsewhere },
    { path: "/a", headers: { "X-Own": "1" } },
    { path: "/a", signedHeaders: { "X-Own": "1" } },
    { path: "/a/" },
  ]) {
    expect([request, (await relay("bearer", request)).status]).toEqual([request, 400]);
  }
  for (const route of ["api/bearer/sign", "api/oauth/token", "api/relay"]) {
    expect((await api.post(route, {})).status).toBe(404);
  }
  expect([calls, shared.world.calls("tams")]).toEqual([[], 0]);
});

test("an API's own error is passed on", async () => {
  shared.world.intercept("api", replyWith(429, { error: "slow down" }));
  expect(await relay("bearer")).toMatchObject({ status: 429, json: { error: "slow down" } });
});
