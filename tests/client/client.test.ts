// The built client, against the built functions behind the local gateway.
import { getEventListeners } from "node:events";
import { BrokerError } from "../../dist/client";
import { sha256 } from "../support/sha256";
import { FAULTS, replyWith } from "../support/faults";
import { ANY_REQUEST, anyUser, GOOD_CALLS, OPEN, VENDOR_NAMES } from "../support/specs";
import { useAdvanceToken, useFaceIdSign } from "../support/vendors";
import { sharedWorld, type World } from "../support/world";
import { failureOf, jsonOf, sharedGateway } from "./gateway";

const STATUS = GOOD_CALLS.tuya.request.path;
const COMMANDS = "/v1.0/devices/d1/commands";
const LICENCE = GOOD_CALLS.advance.request.path;
const BIZ_TOKEN = GOOD_CALLS.faceid.request.path;
const AWKWARD_JSON = '{ "id": 600423083519508503,\n "name": "客厅 \\"💡\\"" }';
const MIB = 1024 * 1024;

const shared = sharedWorld({
  issuers: { check: { issuer: "https://check.example.com", audience: "app", header: "X-Check" } },
  accounts: {
    ...OPEN,
    "faceid/once": anyUser({ quota: "1/day" }),
    "advance/other": OPEN.advance,
    "advance/rejected": OPEN.advance,
    "tuya/sign-only": anyUser({ requests: ANY_REQUEST }),
    "tams/attested": anyUser({ attestation: "check", requests: ANY_REQUEST }),
  },
});

let world: World;
const gateway = sharedGateway(shared);
const { client, hops, asked, sent } = gateway;

beforeAll(() => {
  world = shared.world;
  world.advanceToMidnight();
});
beforeEach(() => {
  for (const vendor of VENDOR_NAMES) world.restore(vendor);
});

const lastCallTo = (vendor: string) => world.requests.findLast((r) => r.service === vendor).request;

/** Lets the vendor take a call and never answer. Resolves when that call has arrived. */
const hangAt = (vendor) =>
  new Promise<void>((arrived) =>
    world.intercept(vendor, (request) => arrived(void request.resume())),
  );

describe("faceIdSign", () => {
  test("gives a sign that the vendor accepts, with the global fetch", async () => {
    const broker = client({ fetch: undefined, url: `${gateway.url}/` });
    const { sign, ...rest } = await broker.faceIdSign({ ttlSeconds: 20 });
    expect(rest).toMatchObject({ signVersion: "hmac_sha1", expiresIn: 20 });
    expect(await useFaceIdSign(world, sign)).toHaveProperty("biz_token");
  });

  test("asks for the user's token each time, and keeps no sign", async () => {
    const users = ["ann", "ben"];
    const broker = client({ getToken: async () => world.token({ sub: users.shift() }) });
    const signs = [await broker.faceIdSign(), await broker.faceIdSign()];
    expect(signs[0].sign).not.toBe(signs[1].sign);
    expect(users).toEqual([]);
  });
});

describe("advanceToken", () => {
  test("shares one request, then keeps the token", async () => {
    const broker = client();
    const tokens = await Promise.all([1, 2, 3].map(() => broker.advanceToken()));
    tokens.push(await broker.advanceToken());
    expect(hops()).toEqual(["token"]);
    expect(new Set(tokens.map(({ token }) => token)).size).toBe(1);
    expect(await useAdvanceToken(world, tokens[0].token)).toMatchObject({ code: "SUCCESS" });
  });

  test("keeps accounts apart, and asks again when told to", async () => {
    const broker = client();
    const other = await broker.advanceToken({ account: "advance/other" });
    expect((await broker.advanceToken()).token).not.toBe(other.token);
    await broker.advanceToken({ fresh: true });
    expect(hops()).toEqual(["token", "token", "token"]);
  });

  test("one caller's abort does not fail the others", async () => {
    const broker = client();
    const controller = new AbortController();
    const first = failureOf(broker.advanceToken({ signal: controller.signal }));
    const second = broker.advanceToken();
    controller.abort();
    expect((await first).name).toBe("AbortError");
    expect(await second).toHaveProperty("token");
    expect(hops()).toEqual(["token"]);
  });

  test("a failure reaches each waiting caller, and is not kept", async () => {
    const broker = client();
    gateway.impostor = replyWith(503, {});
    const errors = await Promise.all([1, 2].map(() => failureOf(broker.advanceToken())));
    expect(errors.map(({ code }) => code)).toEqual(["unavailable", "unavailable"]);
    gateway.impostor = undefined;
    expect(await broker.advanceToken()).toHaveProperty("token");
    expect(hops()).toEqual(["token", "token"]);
  });
});

describe("fetch", () => {
  test.each([
    ["faceid", undefined, ["relay"]],
    ["advance", undefined, ["relay"]],
    ["tuya", undefined, ["sign", "vendor"]],
    ["ilivedata", undefined, ["sign", "vendor"]],
    ["tams", undefined, ["sign", "vendor"]],
    ["api/any", undefined, ["relay"]],
    ["tuya", "relay", ["relay"]],
    ["ilivedata", "relay", ["relay"]],
    ["tams", "relay", ["relay"]],
  ])("%s with via %s goes %j", async (vendor, via, route) => {
    const { request, answer } = GOOD_CALLS[vendor];
    const body = request.form ? new URLSearchParams(request.form) : request.body;
    const response = await client().fetch(vendor, request.path, { body, via });
    expect(response).toBeInstanceOf(Response);
    expect(await response.json()).toMatchObject(answer);
    expect(hops()).toEqual(route);
  });

  test.each([
    ["tuya", COMMANDS, { bodySha256: sha256(AWKWARD_JSON) }, { success: true }],
    ["ilivedata", "/api/v1/text", { bodySha256: sha256(AWKWARD_JSON) }, { errorCode: 0 }],
    ["tams", "/v1/jobs", { body: AWKWARD_JSON }, GOOD_CALLS.tams.answer],
  ])(
    "%s gets the exact body, and the broker what it must sign",
    async (vendor, path, to, answer) => {
      const response = client().fetch(vendor, path, { method: "post", body: AWKWARD_JSON });
      expect(await jsonOf(response)).toMatchObject(answer);
      expect(asked()).toEqual({ method: "post", path, ...to });
      expect(sent[1].init).toMatchObject({ method: "POST", body: AWKWARD_JSON });
    },
  );

  test("a relay carries exact text both ways", async () => {
    world.intercept("tams", (request, response) => void request.pipe(response));
    const response = await client().fetch("tams", "/v1/jobs", { body: AWKWARD_JSON, via: "relay" });
    expect(await response.text()).toBe(AWKWARD_JSON);
  });

  test.each([
    ["a query as typed", `${STATUS}?name=客厅 1&b=1,7&a=YQ==`, {}],
    ["an empty body", COMMANDS, { method: "POST", body: "" }],
    ["a null body", STATUS, { body: null }],
    ["a form", COMMANDS, { body: new URLSearchParams({ b: "x y&z", a: "客" }) }],
  ])("Tuya accepts %s", async (_name, path, init) => {
    expect(await jsonOf(client().fetch("tuya", path, init))).toMatchObject({ success: true });
  });

  test("FormData is relayed as a form", async () => {
    const body = new FormData();
    body.set("liveness_id", "demo");
    expect(await jsonOf(client().fetch("faceid", BIZ_TOKEN, { body }))).toHaveProperty("biz_token");
    expect(asked().form).toEqual({ liveness_id: "demo" });
  });

  test.each(["newvendor/eu", "constructor"])(
    "%s, which it does not know, is relayed",
    async (name) => {
      gateway.impostor = replyWith(200, { ok: true }, { "broker-relayed": "true" });
      expect(await jsonOf(client().fetch(name, "/a"))).toEqual({ ok: true });
      expect(sent.map(({ url }) => url)).toEqual([`${gateway.url}/v1/${name}/relay`]);
    },
  );

  test("a direct call keeps its cache mode", async () => {
    const response = client().fetch("tuya", STATUS, { cache: "no-store" });
    expect(await jsonOf(response)).toMatchObject({ success: true });
    expect(sent[1].init.cache).toBe("no-store");
  });

  test.each([
    ["tuya", COMMANDS, { body: { commands: [] } }, "body must be a string"],
    ["tuya", COMMANDS, { body: new Uint8Array(2) }, "body must be a string"],
    ["tuya", COMMANDS, { body: new URLSearchParams("a=1&a=2") }, "repeats"],
    ["faceid", BIZ_TOKEN, { via: "sign" }, "faceIdSign"],
    ["advance", LICENCE, { via: "sign" }, "baseUrl"],
    ["advance", LICENCE, { baseUrl: "http://127.0.0.1:9", actingFor: "bob" }, "no actingFor"],
    ["advance", "0/path", { baseUrl: "http://127.0.0.1:9" }, "/path"],
    ["advance", LICENCE, { baseUrl: "http://127.0.0.1:9", body: new FormData() }, "no form"],
  ])("%s %s %j is refused before any request", async (account, path, init, words) => {
    const error = await failureOf(client().fetch(account, path, init));
    expect(error).toMatchObject({ code: "invalid_request", status: 0 });
    expect(error.message).toContain(words);
    expect(sent).toEqual([]);
  });

  test.each(["sign", "relay"])("Tuya signs all but ordinary headers, via %s", async (via) => {
    const headers = { "Content-Type": "text/plain", Accept: "*/*", Area_ID: "7" };
    const response = client().fetch("tuya", COMMANDS, { body: "{}", headers, via });
    expect(await jsonOf(response)).toMatchObject({ success: true });
    expect(lastCallTo("tuya").headers).toMatchObject({
      "signature-headers": "area_id",
      area_id: "7",
      "content-type": "application/json",
    });
  });

  test("a header that the Tuya account does not list is refused by name", async () => {
    const error = await failureOf(client().fetch("tuya", STATUS, { headers: [["lang", "en"]] }));
    expect(error).toMatchObject({ status: 400, message: expect.stringContaining("lang") });
  });

  test("another vendor gets headers unsigned", async () => {
    const headers = new Headers({ "X-Trace": "1" });
    expect((await client().fetch("tams", "/v1/models/1", { headers })).status).toBe(200);
    expect(lastCallTo("tams").headers["x-trace"]).toBe("1");
  });

  test.each(["sign", "relay"])("a vendor's error is a response, via %s", async (via) => {
    const headers = { "content-type": "application/problem+json", "retry-after": "7" };
    world.intercept("tams", replyWith(429, { code: "quota_exceeded" }, headers));
    const response = await client().fetch("tams", "/v1/jobs/1", { via });
    expect([response.status, response.headers.get("retry-after")]).toEqual([429, "7"]);
    expect(await response.json()).toEqual({ code: "quota_exceeded" });
  });

  test.each([
    [200, Buffer.from([0xff, 0, 0xfe])],
    [200, Buffer.from("null")],
    [204, Buffer.alloc(0)],
  ])("a %i reply that is no JSON object arrives as it is", async (status, bytes) => {
    world.intercept("tams", replyWith(status, bytes, {}));
    const response = await client().fetch("tams", "/v1/jobs/1");
    expect([response.status, Buffer.from(await response.arrayBuffer())]).toEqual([status, bytes]);
  });
});

describe("who sees the user's tokens", () => {
  const attestation = () => ({
    "X-Check": world.token({ iss: "https://check.example.com", aud: "app" }),
  });

  test.each([
    ["an object", attestation],
    ["an async function", () => async () => attestation()],
  ])("headers as %s reach the broker alone", async (_name, headers) => {
    const response = await client({ headers: headers() }).fetch("tams/attested", "/v1/models/1");
    expect(response.status).toBe(200);
    expect(lastCallTo("tams").headers).not.toHaveProperty("x-check");
  });

  test("an Authorization header among a call's own reaches no vendor", async () => {
    const headers = { Authorization: `Bearer ${world.token()}` };
    expect(await jsonOf(client().fetch("tuya", STATUS, { headers }))).toMatchObject({
      success: true,
    });
    expect(lastCallTo("tuya").headers).not.toHaveProperty("authorization");
  });

  test("a redirect is not followed", async () => {
    gateway.impostor = replyWith(307, "", { location: `${world.services.urls.tams}/elsewhere` });
    expect(await failureOf(client().faceIdSign())).toMatchObject({
      code: "bad_reply",
      status: 307,
    });
    expect(world.calls("tams", "/elsewhere")).toBe(0);
  });
});

describe("a token that the vendor refuses", () => {
  // The broker replaces a refused token at most once a minute.
  beforeEach(() => world.advance(61));

  test("Tuya: the relay makes the call, with its body, and later calls go direct", async () => {
    const broker = client();
    await broker.fetch("tuya", STATUS);
    world.services.vendors.tuya.tokens.clear();
    sent.length = 0;
    const response = broker.fetch("tuya", COMMANDS, { body: AWKWARD_JSON });
    expect(await jsonOf(response)).toMatchObject({ success: true });
    expect(asked(2).body).toBe(AWKWARD_JSON);
    expect(await jsonOf(broker.fetch("tuya", STATUS))).toMatchObject({ success: true });
    expect(hops()).toEqual(["sign", "vendor", "relay", "sign", "vendor"]);
  });

  test("ADVANCE.AI: the relay makes the call, and the kept token is dropped", async () => {
    const broker = client();
    const init = { body: "{}", baseUrl: world.services.urls.advance };
    await broker.advanceToken();
    world.services.vendors.advance.tokens.clear();
    for (let call = 0; call < 2; call++) {
      expect(await jsonOf(broker.fetch("advance", LICENCE, init))).toHaveProperty("data.license");
    }
    expect(hops()).toEqual(["token", "vendor", "relay", "token", "vendor"]);
  });

  test.each([
    ["tuya", 1011, ["sign", "vendor", "relay"]],
    ["tuya", 1012, ["sign", "vendor", "relay"]],
    ["tuya/sign-only", 1010, ["sign", "vendor", "relay"]],
    ["tuya", 1013, ["sign", "vendor"]],
    ["tams", 1010, ["sign", "vendor"]],
  ])("%s that keeps answering %i goes %j, and gives that answer", async (account, code, route) => {
    const refuse = replyWith(200, { success: false, code });
    world.intercept(account.split("/")[0], (request, response, real) =>
      (request.url.startsWith("/v1.0/token") ? real : refuse)(request, response),
    );
    expect(await jsonOf(client().fetch(account, STATUS))).toEqual({ success: false, code });
    expect(hops()).toEqual(route);
  });
});

describe("errors", () => {
  test("a problem becomes a BrokerError", async () => {
    await client().faceIdSign({ account: "faceid/once" });
    const error = await failureOf(client().faceIdSign({ account: "faceid/once" }));
    expect(error).toBeInstanceOf(BrokerError);
    expect(error).toMatchObject({ name: "BrokerError", code: "quota_exceeded", status: 429 });
    expect(error.retryAfter).toBeGreaterThan(3600);
    expect(error.requestId).toMatch(/^[\da-f-]{36}$/);
  });

  test("a refused token exchange has the vendor's code", async () => {
    world.services.vendors.advance.secrets.delete(world.secrets["advance/rejected"]);
    const error = await failureOf(client().fetch("advance/rejected", LICENCE));
    expect(error).toMatchObject({ code: "vendor_rejected", vendorCode: "PARAMETER_ERROR" });
  });

  test("no token sends no Authorization, and getToken's own error is passed on", async () => {
    const error = await failureOf(client({ getToken: () => null }).faceIdSign());
    expect(error).toMatchObject({ code: "unauthenticated", status: 401 });
    expect(sent[0].init.headers.has("authorization")).toBe(false);
    const signedOut = new Error("Signed out");
    const broker = client({ getToken: () => Promise.reject(signedOut) });
    expect(await failureOf(broker.faceIdSign())).toBe(signedOut);
  });

  test.each([
    [429, "throttled"],
    [413, "too_large"],
    [403, "forbidden"],
    [404, "not_found"],
    [500, "bad_reply"],
    [504, "timeout"],
  ])("API Gateway's own %i is %s", async (status, code) => {
    const headers = { "apigw-requestid": "abc=", "retry-after": "2" };
    gateway.impostor = replyWith(status, { message: "From the gateway", code: "its own" }, headers);
    const error = await failureOf(client().fetch("tams", "/v1/jobs/1", { via: "relay" }));
    expect(error).toMatchObject({ code, status, requestId: "abc=", retryAfter: 2 });
    expect(hops()).toEqual(["relay"]);
  });

  test("a captive portal's page is no answer to any action", async () => {
    gateway.impostor = FAULTS.html;
    const broker = client();
    const calls = [broker.faceIdSign(), broker.advanceToken(), broker.fetch("advance", LICENCE)];
    for (const error of await Promise.all(calls.map(failureOf))) {
      expect(error).toMatchObject({ code: "bad_reply", status: 200 });
    }
  });

  test.each([
    ["sign", "network", ["sign", "vendor"]],
    ["relay", "vendor_failed", ["relay"]],
  ])("a call that is cut off via %s is %s, and is not repeated", async (via, code, route) => {
    world.intercept("tams", FAULTS.reset);
    const error = await failureOf(client().fetch("tams", "/v1/jobs", { body: "{}", via }));
    expect([error.code, hops()]).toEqual([code, route]);
  });

  test.each(["hang", "trickle"])("a broker's %s ends at timeoutMs", async (fault) => {
    gateway.impostor = FAULTS[fault];
    const error = await failureOf(client({ timeoutMs: 50 }).faceIdSign());
    expect(error).toMatchObject({ code: "timeout", status: 0 });
    expect(sent.map(({ init }) => init.signal.aborted)).toEqual([true]);
  });

  test("timeoutMs covers getToken and a direct call", async () => {
    const stuck = client({ timeoutMs: 50, getToken: () => new Promise(() => {}) });
    expect(await failureOf(stuck.advanceToken())).toMatchObject({ code: "timeout" });

    gateway.impostor = replyWith(200, {
      method: "GET",
      url: world.services.urls.tams,
      headers: {},
    });
    world.intercept("tams", FAULTS.hang);
    const error = await failureOf(client({ timeoutMs: 1000 }).fetch("tams", "/v1/jobs/1"));
    expect([error.code, hops()]).toEqual(["timeout", ["sign", "vendor"]]);
  });

  test.each([0, Infinity])("timeoutMs %p sets no limit", async (timeoutMs) => {
    expect(await client({ timeoutMs }).faceIdSign()).toHaveProperty("sign");
  });

  test("an abort gives the caller's reason, and an aborted signal sends nothing", async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const arrived = hangAt("tams");
    const call = failureOf(client().fetch("tams", "/v1/jobs/1", { signal }));
    await arrived;
    controller.abort("left the page");
    expect(await call).toBe("left the page");
    expect(await failureOf(client().advanceToken({ signal }))).toBe("left the page");
    expect(hops()).toEqual(["sign", "vendor"]);
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });
});

describe("checkImage", () => {
  const image = (start: string, size = 64) => {
    const bytes = Buffer.alloc(size, 0xa5);
    bytes.write(start, "latin1");
    return bytes;
  };
  const PNG = image("\x89PNG\r\n\x1a\n", 20_000);

  test.each([
    ["a Buffer", PNG],
    ["a Blob", new Blob([PNG])],
    ["an ArrayBuffer", new Uint8Array(PNG).buffer],
    ["a view into more bytes", new DataView(new Uint8Array([0, ...PNG, 0]).buffer, 1, PNG.length)],
  ])("%s goes to the vendor, and its hash to the broker", async (_name, source) => {
    const fields = { strategyId: "DEFAULT", userId: "u".repeat(32), dtype: "6" };
    expect(await client().checkImage(source, fields)).toMatchObject({ errorCode: 0 });
    expect(asked(1)).toEqual({ ...fields, type: 2, image: PNG.toString("base64") });
    expect(asked()).toEqual({ path: "/api/v1/image/check", bodySha256: sha256(sent[1].init.body) });
  });

  test.each([String, (text) => new URL(text)])("a URL is passed on (%#)", async (make) => {
    const verdict = await client().checkImage(make("https://example.com/a.png"), { via: "relay" });
    expect(verdict).toMatchObject({ errorCode: 0 });
    expect(JSON.parse(asked().body)).toEqual({ type: 1, image: "https://example.com/a.png" });
  });

  test.each([
    ["jpg", "\xff\xd8\xff\xe0"],
    ["bmp", "BM"],
    ["gif", "GIF89a"],
    ["webp", "RIFF\n\0\0\0WEBP"],
    ["little-endian tiff", "II*\0"],
    ["big-endian tiff", "MM\0*"],
    ["heic", "\0\0\0\x18ftypheic"],
    ["heif", "\0\0\0\x18ftypmif1"],
  ])("%s is known by its first bytes", async (_name, start) => {
    expect(await client().checkImage(image(start))).toMatchObject({ errorCode: 0 });
  });

  test("the largest image is accepted", async () => {
    const verdict = await client().checkImage(image("GIF89a", 10 * MIB - 1));
    expect(verdict).toMatchObject({ errorCode: 0 });
  });

  test.each([
    ["10 MB", image("GIF89a", 10 * MIB), {}, "too_large"],
    ["a large image by relay", image("GIF89a", 4 * MIB), { via: "relay" }, "too_large"],
    [
      "a PDF that claims to be a PNG",
      new Blob(["%PDF"], { type: "image/png" }),
      {},
      "invalid_request",
    ],
    ["a sound", image("RIFF\0\0\0\0WAVE"), {}, "invalid_request"],
    ["a video", image("\0\0\0\x18ftypmp42"), {}, "invalid_request"],
    ["no bytes", new Uint8Array(), {}, "invalid_request"],
    ["a file on the phone", "file:///photo.jpg", {}, "invalid_request"],
    ["a long userId", PNG, { userId: "u".repeat(33) }, "invalid_request"],
  ])("%s is refused before any request", async (_name, source, options, code) => {
    expect(await failureOf(client().checkImage(source, options))).toMatchObject({ code });
    expect(sent).toEqual([]);
  });

  test("the vendor's refusal is a verdict, and a reply with none is an error", async () => {
    world.intercept("ilivedata", replyWith(401, { errorCode: 1108 }));
    expect(await client().checkImage(PNG)).toEqual({ errorCode: 1108 });
    world.intercept("ilivedata", FAULTS.html);
    expect(await failureOf(client().checkImage(PNG))).toMatchObject({ code: "vendor_failed" });
  });
});
