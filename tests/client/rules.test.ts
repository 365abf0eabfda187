// What closed rules ask of the client: files, the body in place of its hash, and `actingFor`.
import { randomBytes } from "node:crypto";
import { GOOD_CALLS, OPEN, relayOf } from "../support/specs";
import { sharedWorld } from "../support/world";
import { described, failureOf, jsonOf, nextForm, sharedGateway } from "./gateway";

const COMPARE = "/openapi/face-recognition/v4/check";
const COMMANDS = "/v1.0/devices/d1/commands";
const CHECK = GOOD_CALLS.ilivedata.request.path;
const MIB = 1024 * 1024;

const forServer = { issuer: "app", claims: { sub: "server" }, actsFor: "app" };
const shared = sharedWorld({
  accounts: {
    faceid: OPEN.faceid,
    "api/any": OPEN["api/any"],
    advance: relayOf({
      request: `POST ${COMPARE}`,
      files: { firstImage: "*", "secondImage?": "*" },
    }),
    tuya: {
      grants: [
        {
          issuer: "app",
          requests: [{ request: `POST ${COMMANDS}`, body: { on: "*" } }, "POST /open"],
        },
        { ...forServer, actions: ["sign", "relay"], requests: ["GET /v1.0/users/{sub}/devices"] },
      ],
    },
    "tuya/open": OPEN.tuya,
    ilivedata: {
      grants: [
        { issuer: "app", requests: [{ request: `POST ${CHECK}`, body: { type: 2, image: "*" } }] },
        { ...forServer, requests: [{ request: `POST ${CHECK}`, body: { type: 1, image: "*" } }] },
      ],
    },
  },
});
const { client, hops, asked, sent } = sharedGateway(shared);

function formOf(fields: object) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  return body;
}

describe("files", () => {
  test.each(["faceid", "api/any"])(
    "%s gets each byte, name and type, with the text",
    async (account) => {
      const bytes = randomBytes(20_000);
      const photo = new File([bytes], "me.png", { type: "image/png" });
      const body = formOf({ note: "客", photo, raw: new Blob([bytes]) });
      const arrived = nextForm(shared.world, account);
      expect((await client().fetch(account, "/upload", { body })).status).toBe(200);
      const form = await arrived;
      const base64 = bytes.toString("base64");
      expect(form.get("note")).toBe("客");
      expect(await described(form.get("photo"))).toEqual(["me.png", "image/png", base64]);
      expect(await described(form.get("raw"))).toEqual([
        "blob",
        "application/octet-stream",
        base64,
      ]);
    },
  );

  test("two images of 2 MiB pass a rule that lists only files", async () => {
    const image = new Blob([randomBytes(2 * MIB)]);
    // A first call gets the token exchange out of the way.
    await client().fetch("advance", COMPARE, { body: formOf({ firstImage: new Blob(["a"]) }) });
    const next = nextForm(shared.world, "advance");
    await client().fetch("advance", COMPARE, {
      body: formOf({ firstImage: image, secondImage: image }),
    });
    expect([...(await next).values()].map((file) => file.size)).toEqual([2 * MIB, 2 * MIB]);
  });

  test("a file input that was left empty is left out", async () => {
    const body = formOf({ firstImage: new Blob(["a"]), secondImage: new File([], "") });
    await client().fetch("advance", COMPARE, { body });
    expect(Object.keys(asked().files)).toEqual(["firstImage"]);
  });

  const file = new Blob(["a"]);
  const large = new Blob([Buffer.alloc((2.2 * MIB) | 0)]);
  test.each([
    ["too many bytes", "faceid", { body: formOf({ a: large, b: large }) }, /4\.3 MB of files/],
    ["a sign", "tuya", { body: formOf({ file }), via: "sign" }, /Files need via: "relay"/],
  ])("%s is refused before any request", async (_name, account, init, words) => {
    expect((await failureOf(client().fetch(account, "/upload", init))).message).toMatch(words);
    expect(sent).toEqual([]);
  });

  test("a vendor that takes none is refused by the broker", async () => {
    const error = await failureOf(client().fetch("tuya", COMMANDS, { body: formOf({ file }) }));
    expect(error).toMatchObject({ status: 400, message: expect.stringContaining("`files`") });
  });
});

describe("a rule that reads the body", () => {
  const body = '{"on": true}';
  const payloads = () =>
    sent
      .filter(({ url }) => url.endsWith("/sign"))
      .map(({ init }) => Object.keys(JSON.parse(init.body)).at(-1));

  test("gets it after the hash, and at once from then on", async () => {
    const broker = client();
    for (let call = 0; call < 2; call++) {
      expect(await jsonOf(broker.fetch("tuya", COMMANDS, { body }))).toHaveProperty(
        "success",
        true,
      );
    }
    expect(hops()).toEqual(["sign", "sign", "vendor", "sign", "vendor"]);
    expect(payloads()).toEqual(["bodySha256", "body", "body"]);
  });

  test("does not give the broker the bodies of other paths or accounts", async () => {
    const broker = client();
    await broker.fetch("tuya", COMMANDS, { body });
    await broker.fetch("tuya", "/open", { body });
    await broker.fetch("tuya/open", COMMANDS, { body });
    expect(payloads()).toEqual(["bodySha256", "body", "bodySha256", "bodySha256"]);
  });

  test.each([
    ["the body", COMMANDS, /body\./, ["sign", "sign"]],
    ["the path", "/closed", /No grant/, ["sign"]],
  ])("a refusal of %s is final", async (_name, path, words, route) => {
    const error = await failureOf(client().fetch("tuya", path, { body: '{"off": 1}' }));
    expect(error).toMatchObject({ code: "forbidden", message: expect.stringMatching(words) });
    expect(hops()).toEqual(route);
  });

  test("checkImage sends the image, or says why a large one cannot go", async () => {
    const gif = (size) => Buffer.concat([Buffer.from("GIF89a")], size);
    expect(await client().checkImage(gif(1000))).toMatchObject({ errorCode: 0 });
    expect(await failureOf(client().checkImage(gif(4e6)))).toMatchObject({
      code: "too_large",
      message: expect.stringContaining("the rule reads the body"),
    });
    expect(hops()).toEqual(["sign", "sign", "vendor", "sign"]);
  });
});

describe("actingFor", () => {
  const server = () => client({ getToken: () => shared.world.token({ sub: "server" }) });

  test.each(["sign", "relay"])("opens that user's calls and no other's, via %s", async (via) => {
    const devices = (actingFor) =>
      server().fetch("tuya", "/v1.0/users/bob/devices", { actingFor, via });
    expect(await jsonOf(devices("bob"))).toHaveProperty("success", true);
    expect(await failureOf(devices("ann"))).toMatchObject({ code: "forbidden" });
    expect(await failureOf(devices(undefined))).toMatchObject({ code: "forbidden" });
    expect(await failureOf(devices(""))).toMatchObject({ code: "invalid_request" });
  });

  test("goes with checkImage to the broker, and not to the vendor", async () => {
    const image = "https://example.com/a.png";
    expect(await server().checkImage(image, { actingFor: "bob" })).toMatchObject({ errorCode: 0 });
    expect([asked(0).actingFor, asked(1).actingFor]).toEqual(["bob", "bob"]);
    expect(asked(2)).toEqual({ type: 1, image });
  });
});
