import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { replyWith } from "../support/faults";
import { GOOD_CALLS, only, OPEN, VENDOR_NAMES, vendorOf } from "../support/specs";
import { sendSigned } from "../support/vendors";
import { inWorld, sharedWorld } from "../support/world";

const MIB = 1024 * 1024;
const LAMP = GOOD_CALLS.tuya.request;

describe("a relay", () => {
  const shared = sharedWorld({ accounts: OPEN });
  const instances = {};
  const relay = (vendor, request = GOOD_CALLS[vendor].request, options = {}) =>
    (instances[vendor] ??= shared.world.spawn(vendor)).post(`${vendor}/relay`, request, options);
  afterEach(() => VENDOR_NAMES.forEach((vendor) => shared.world.restore(vendor)));

  test.each(VENDOR_NAMES)(
    "reaches %s on one connection, with none of the caller's headers",
    async (vendor) => {
      const headers = {
        cookie: "callers-own",
        "x-http-method-override": "callers-own",
        "accept-encoding": "gzip",
      };
      const token = shared.world.token();
      for (let n = 0; n < 3; n++) {
        const reply = await relay(vendor, undefined, { headers, token });
        expect(reply.json).toMatchObject(GOOD_CALLS[vendor].answer);
        expect(reply.headers).toMatchObject({
          "broker-relayed": "true",
          "cache-control": "no-store",
        });
      }
      const received = shared.world.requests
        .filter(({ service }) => service === vendorOf(vendor))
        .map((r) => r.request);
      expect(new Set(received.map((request) => request.socket)).size).toBe(1);
      expect(received.at(-1).headers["accept-encoding"]).toBe("identity");
      expect(received.at(-1).rawHeaders.join()).not.toMatch(
        new RegExp(`callers-own|${token.slice(-30)}`),
      );
    },
  );

  test("sends a body byte for byte, and a form as it was given", async () => {
    const seen = [];
    const record = async (request, response) => {
      seen.push(new Response(await buffer(request), { headers: request.headers }));
      response.end();
    };
    shared.world.intercept("tams", record);
    shared.world.intercept("faceid", record);
    const body = '{ "id": 600423083519508503,\r\n"text": "猫\\u732b" }';
    await relay("tams", { method: "DELETE", path: "/v1/jobs/1", body });
    const uuid = '猫\r\n--x\r\nContent-Disposition: form-data; name="sign"\r\n\r\nmine';
    await relay("faceid", { path: "/a", form: { uuid } });

    expect(await seen[0].text()).toBe(body);
    expect([...(await seen[1].formData())]).toEqual([
      ["sign", expect.any(String)],
      ["sign_version", "hmac_sha1"],
      ["uuid", uuid],
    ]);
  });

  test.each([404, 429, 503])(
    "passes on a %i once, with only Content-Type and Retry-After",
    async (status) => {
      const headers = {
        "content-type": "text/x-own",
        "retry-after": "7",
        "set-cookie": "a=b",
        "access-control-allow-origin": "*",
      };
      shared.world.intercept("tams", replyWith(status, "busy", headers));
      const calls = shared.world.calls("tams");
      const reply = await relay("tams");
      expect(reply).toMatchObject({ status, text: "busy", audit: { code: null, ServerErrors: 0 } });
      expect(reply.headers).toEqual({
        "content-type": "text/x-own",
        "retry-after": "7",
        "broker-relayed": "true",
        "cache-control": "no-store",
        "x-content-type-options": "nosniff",
      });
      expect(shared.world.calls("tams") - calls).toBe(1);
    },
  );

  test.each([
    ["binary", () => randomBytes(4 * MIB)],
    ["control characters", () => Buffer.alloc(4 * MIB, 1)],
    ["quotes", () => Buffer.alloc(4 * MIB, '"')],
    ["text with a byte-order mark", () => Buffer.from("\uFEFF".padEnd(MIB, "猫"))],
  ])("passes a large reply of %s whole, under Lambda's 6 MB", async (_name, make) => {
    const bytes = make();
    shared.world.intercept("tams", replyWith(200, bytes, { "content-type": "text/plain" }));
    const reply = await relay("tams");
    expect(reply.bytes.equals(bytes)).toBe(true);
    expect(Buffer.byteLength(JSON.stringify(reply.raw))).toBeLessThan(6_000_000);
  });

  test.each([
    ["a reply over 4 MiB", () => replyWith(200, Buffer.alloc(4 * MIB + 1))],
    [
      "a redirect",
      () => replyWith(307, "", { location: `${shared.world.services.urls.faceid}/moved` }),
    ],
    ["a reply that cannot be unpacked", () => replyWith(200, "{}", { "content-encoding": "gzip" })],
    ["an unknown coding", () => replyWith(200, "{}", { "content-encoding": "compress" })],
    [
      "a reply that unpacks to over 4 MiB",
      () => replyWith(200, gzipSync(Buffer.alloc(4 * MIB + 1)), { "content-encoding": "gzip" }),
    ],
    [
      "a switch of protocols",
      () => replyWith(101, "", { upgrade: "other", connection: "upgrade" }),
    ],
    ["a connection dropped after the call", () => (request) => request.socket.destroy()],
  ])("turns %s into vendor_failed, and sends nothing more", async (_name, fault) => {
    await relay("tams");
    shared.world.intercept("tams", fault());
    const calls = shared.world.requests.length;
    const { json, headers } = await relay("tams");
    expect([json.code, headers["broker-relayed"]]).toEqual(["vendor_failed", undefined]);
    expect(shared.world.requests.length - calls).toBe(1);
  });

  describe("withholds a reply that repeats", () => {
    const escapeAll = (text, form) =>
      text.replace(/./g, (c) => form.replace("HH", c.charCodeAt(0).toString(16)));
    const echo = (pick) => async (request, response) =>
      response.end(pick(request, (await buffer(request)).toString()));
    const secretKey = () => shared.world.secrets.ilivedata.secretKey;
    test.each([
      ["FaceID's sign", "faceid", echo((_request, body) => body)],
      ["ADVANCE.AI's token", "advance", echo(({ headers }) => headers["x-access-token"])],
      ["Tuya's token", "tuya", echo(({ headers }) => headers.access_token)],
      ["the private key", "tams", echo(() => JSON.stringify(shared.world.secrets.tams))],
      ["an API's key", "api/any", echo(({ headers }) => headers.authorization)],
      [
        "the secret, compressed",
        "ilivedata",
        (...call) => replyWith(200, gzipSync(secretKey()), { "content-encoding": "gzip" })(...call),
      ],
      [
        "the secret in decimal escapes",
        "ilivedata",
        echo(() => secretKey().replace(/./g, (c) => `&#${c.charCodeAt(0)};`)),
      ],
      ["the secret", "ilivedata", echo(secretKey)],
      ["the secret in JSON escapes", "ilivedata", echo(() => escapeAll(secretKey(), "\\u00HH"))],
      ["the secret in URL escapes", "ilivedata", echo(() => encodeURIComponent(secretKey()))],
      ["the secret in HTML escapes", "ilivedata", echo(() => escapeAll(secretKey(), "&#xHH;"))],
      [
        "the secret far into the reply",
        "ilivedata",
        echo(() => " ".repeat(MIB - 1) + escapeAll(secretKey(), "\\u00HH")),
      ],
      ["the secret in UTF-16", "ilivedata", echo(() => Buffer.from(secretKey(), "utf16le"))],
      [
        "the secret in a header",
        "ilivedata",
        (...call) => replyWith(200, "", { "content-type": `a/b; k=${secretKey()}` })(...call),
      ],
    ])("%s", async (_name, vendor, interceptor) => {
      await relay(vendor);
      shared.world.intercept(vendor, interceptor);
      const { json, audit } = await relay(vendor);
      expect(json.code).toBe("vendor_failed");
      expect(audit.cause).toMatch(/withheld/);
    });
  });
});

test(
  "TAMS's bearer token is relayed, and never signed with or repeated",
  inWorld(only("tams"), async (world) => {
    const secret = { token: "planted-bearer-token" };
    world.planted.add(secret.token);
    world.services.vendors.tams.secrets.add(secret);
    world.storeSecret("tams", JSON.stringify(secret));
    const tams = world.spawn("tams");
    const { request, answer } = GOOD_CALLS.tams;
    expect((await tams.post("tams/relay", request)).json).toMatchObject(answer);
    expect((await tams.post("tams/sign", request)).json.code).toBe("misconfigured");
    world.intercept("tams", ({ headers }, response) => response.end(headers.authorization));
    expect((await tams.post("tams/relay", request)).json.code).toBe("vendor_failed");
  }),
);

describe("a refused credential", () => {
  test.each(["faceid", "tuya", "ilivedata", "tams", "api/any"])(
    "of %s is replaced by the rotated secret, or else passed on",
    (vendor) =>
      inWorld(only(vendor), async (world) => {
        const { request, answer } = GOOD_CALLS[vendor];
        const instance = world.spawn(vendor);
        const relay = () => instance.post(`${vendor}/relay`, request);
        await relay();
        world.rotate(vendor, { revoke: true });
        expect((await relay()).json).toMatchObject(answer);
        expect(world.calls(vendor, request.path)).toBe(3);

        world.services.vendors[vendorOf(vendor)].secrets.clear();
        world.advance(10);
        for (let n = 0; n < 3; n++) {
          const { json, headers } = await relay();
          expect(json).not.toMatchObject(answer);
          expect(headers["broker-relayed"]).toBe("true");
        }
        expect([world.calls(vendor, request.path), world.calls("secrets")]).toEqual([6, 3]);
      })(),
  );

  test.each(["tuya", "advance"])(
    "token of %s, long before its expiry, is replaced once a minute across instances",
    (vendor) =>
      inWorld(only(vendor), async (world) => {
        const { request, answer } = GOOD_CALLS[vendor];
        const { tokens } = world.services.vendors[vendor];
        const instances = [world.spawn(vendor), world.spawn(vendor), world.spawn(vendor)];
        const relayAll = () =>
          Promise.all(
            instances.map(async (one) => (await one.post(`${vendor}/relay`, request)).json),
          );
        await relayAll();
        tokens.clear();
        expect(await relayAll()).toMatchObject([answer, answer, answer]);
        expect(world.mints()).toBe(2);

        tokens.clear();
        world.advance(45);
        expect((await relayAll()).map(({ code }) => code)).toEqual(
          Array(3).fill(vendor === "tuya" ? 1010 : "IAM_FAILED"),
        );
        world.advance(15);
        expect(await relayAll()).toMatchObject([answer, answer, answer]);
        expect(world.mints()).toBe(3);
      })(),
  );

  test(
    "is minted anew if the table's newer token is void as well",
    inWorld(only("tuya"), async (world) => {
      const tuya = world.spawn("tuya");
      await tuya.post("tuya/relay", LAMP);
      await world.spawn("refresh").run({ force: true });
      world.services.vendors.tuya.tokens.clear();
      expect((await tuya.post("tuya/relay", LAMP)).json.success).toBe(true);
      expect([world.mints(), world.calls("tuya", LAMP.path)]).toEqual([3, 4]);
    }),
  );

  test(
    "is first looked for in the table",
    inWorld(only("tuya"), async (world) => {
      const tuya = world.spawn("tuya");
      await tuya.post("tuya/relay", LAMP);
      await world.spawn("refresh").run({ force: true });
      expect((await tuya.post("tuya/relay", LAMP)).json.success).toBe(true);
      expect(world.mints()).toBe(2);
    }),
  );
});

test(
  "two instances and a Tuya that voids the old token at each mint: one mint, and both work",
  inWorld(only("tuya"), async (world) => {
    world.services.vendors.tuya.settings.renewal = "void";
    const replies = await Promise.all(
      [1, 2].map(() => world.spawn("tuya").post("tuya/sign", LAMP)),
    );
    for (const { json } of replies) expect((await sendSigned(json)).json.success).toBe(true);
    expect(world.mints()).toBe(1);
  }),
);

test.each([
  [1013, /clock/],
  [2007, /region/],
])(
  "Tuya's token reply with code %i is a 502 that names the cause, and nothing is kept",
  (code, cause) =>
    inWorld(only("tuya"), async (world) => {
      const tuya = world.spawn("tuya");
      world.intercept("tuya", replyWith(200, { success: false, code, msg: "no" }));
      const { json, audit } = await tuya.post("tuya/sign", LAMP);
      expect(json).toMatchObject({
        status: 502,
        code: "vendor_rejected",
        vendorCode: String(code),
      });
      expect(audit.cause).toMatch(cause);
      world.restore("tuya");
      world.advance(5);
      expect((await tuya.post("tuya/relay", LAMP)).json.success).toBe(true);
    })(),
);
