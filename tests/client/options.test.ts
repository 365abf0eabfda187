// Mistakes in what an app passes to the client.
import { BrokerError, createClient } from "../../dist/client";
import { GOOD_CALLS, OPEN } from "../support/specs";
import { sharedWorld } from "../support/world";
import { failureOf, jsonOf, sharedGateway } from "./gateway";

const shared = sharedWorld({ accounts: { faceid: OPEN.faceid, advance: OPEN.advance } });
const gateway = sharedGateway(shared);
const { client, sent } = gateway;
const url = "http://127.0.0.1:9";
const getToken = () => "token";

let warn;
beforeEach(() => void (warn = jest.spyOn(console, "warn").mockImplementation(() => {})));
afterEach(() => warn.mockRestore());

describe("createClient", () => {
  const mistakeIn = (options) => failureOf((async () => createClient(options))());

  test.each([
    [undefined, /options must be an object/],
    [url, /options must be an object/],
    [{ getToken }, /^url must be/],
    [{ baseUrl: url, getToken }, /^url must be.*Unknown option baseUrl\. Known: url, /],
    [{ url: "broker.example.com", getToken }, /^url must be.*https:/],
    [{ url: "localhost:3000", getToken }, /^url must be.*https:/],
    [{ url: {}, getToken }, /^url must be/],
    [{ url, getToken: "abc" }, /^getToken must be a function\.$/],
    [{ url, getToken: Promise.resolve("abc") }, /^getToken must be a function/],
    [{ url, token: "abc" }, /^getToken must be a function.*Unknown option token/],
    [{ url, getToken, fetch: {} }, /^fetch must be a function/],
    [{ url, getToken, sha256: "hex" }, /^sha256 must be a function/],
    [{ url, getToken, headers: "X-Check: abc" }, /^headers must be/],
    [{ url, getToken, timeoutMs: "5s" }, /^timeoutMs must be/],
    [{ url, getToken, timeoutMs: -1 }, /^timeoutMs must be/],
    [{ url: 3000, getToken: "abc", timeoutMs: -1 }, /^url .* getToken .* timeoutMs /],
  ])("%j throws %p, and repeats no value", async (options, words) => {
    const error = await mistakeIn(options);
    expect(error).toBeInstanceOf(BrokerError);
    expect(error).toMatchObject({ code: "invalid_request", message: expect.stringMatching(words) });
    expect(error.message).not.toContain("abc");
  });

  test.each(["", "/broker", "../broker", "broker"])(
    "a page's relative url %p is used",
    async (url) => {
      const urls = [];
      const fetch = async (to) => (urls.push(to), Response.json({ sign: "s" }));
      await client({ url, fetch }).faceIdSign();
      expect(urls).toEqual([`${url}/v1/faceid/sign`]);
    },
  );

  test("url and baseUrl may each be a URL", async () => {
    const { request, answer } = GOOD_CALLS.advance;
    const init = { body: "{}", baseUrl: new URL(shared.world.services.urls.advance) };
    const response = client({ url: new URL(gateway.url) }).fetch("advance", request.path, init);
    expect(await jsonOf(response)).toMatchObject(answer);
    expect(gateway.hops()).toEqual(["token", "vendor"]);
  });

  test("an unknown option by itself is one warning", async () => {
    client({ timeout: 5 });
    expect(await client({ timeout: 5 }).faceIdSign()).toHaveProperty("sign");
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/option timeout\..*timeoutMs/)]]);
  });

  test("a url that ends in /v1 is named in its 404", async () => {
    const error = await failureOf(client({ url: `${gateway.url}/v1` }).faceIdSign());
    expect(error).toMatchObject({
      status: 404,
      message: expect.stringContaining("without its /v1"),
    });
  });

  test.each([{ token: "abc" }, new Response("abc"), "Bearer abc"])(
    "getToken may not give %p",
    async (token) => {
      const error = await failureOf(client({ getToken: async () => token }).faceIdSign());
      expect(error.message).toMatch(/^getToken must give/);
      expect(sent).toEqual([]);
    },
  );
});

describe("a call", () => {
  test.each([
    ["fetch", ["tams", "/a", { via: "proxy" }], /^via must be "sign" or "relay"/],
    ["fetch", ["/v1/jobs"], /^account must be .* path must be/],
    ["fetch", ["tams", "https://tams.example/v1/jobs"], /^path must be/],
    ["fetch", ["tams", new URL("https://tams.example/v1/jobs")], /^path must be/],
    ["fetch", ["tams", "/a", "POST"], /options must be an object/],
    ["fetch", ["tams", "/a", { method: 1, actingFor: 7 }], /^method must .* actingFor must/],
    ["fetch", ["tams", "/a", { signal: new AbortController() }], /^signal must be an AbortSignal/],
    ["fetch", ["advance", "/a", { baseUrl: "sg-api.advance.ai" }], /^baseUrl must be/],
    ["faceIdSign", [60], /options must be an object/],
    ["faceIdSign", [{ ttlSeconds: "60" }], /^ttlSeconds must be/],
    ["advanceToken", ["advance/other"], /options must be an object/],
    ["advanceToken", [{ account: "advance other" }], /^account must be/],
    ["checkImage", ["https://example.com/a.png", { via: "direct" }], /^via must be/],
    ["checkImage", [undefined], /^The image must be/],
  ])("%s %j rejects with %p, before any request", async (method, args, words) => {
    const error = await failureOf(client()[method](...args));
    expect(error).toMatchObject({ code: "invalid_request", message: expect.stringMatching(words) });
    expect(sent).toEqual([]);
  });

  test("a likely slip is a warning, and a runtime's own option is not", async () => {
    const { request, answer } = GOOD_CALLS.advance;
    const init = { body: "{}", actsFor: "bob", params: {}, next: {}, credentials: "omit" };
    expect(await jsonOf(client().fetch("advance", request.path, init))).toMatchObject(answer);
    await client().faceIdSign({ ttl: 20 });
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/option actsFor, params\..*actingFor/)],
      [expect.stringMatching(/option ttl\..*ttlSeconds/)],
    ]);
  });
});
