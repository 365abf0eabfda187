import { sha256 } from "../support/sha256";
import { GOOD_CALLS, OPEN } from "../support/specs";
import { sendSigned } from "../support/vendors";
import { sharedWorld } from "../support/world";

const shared = sharedWorld({
  accounts: {
    ...OPEN,
    "ilivedata/text": { ...OPEN.ilivedata, baseUrl: "https://TSafe.ilivedata.com/" },
  },
});
const instances = {};
const post = (route, request) => {
  const [vendor] = route.split("/");
  return (instances[vendor] ??= shared.world.spawn(vendor)).post(route, request);
};

describe("Tuya accepts", () => {
  test.each([
    [
      "/v1.0/devices/d1/logs?end_time=9&start_time=0&event_types=1",
      "?end_time=9&start_time=0&event_types=1",
    ],
    ["/v1.0/a?type=1,7", "?type=1%2C7"],
    ["/v1.0/a?name=a%20b", "?name=a%20b"],
    ["/v1.0/a?name=a+b%2Bc", "?name=a%20b%2Bc"],
    ["/v1.0/a?name=客厅", "?name=%E5%AE%A2%E5%8E%85"],
    ["/v1.0/a?key=YQ==", "?key=YQ%3D%3D"],
    ["/v1.0/a?b&ab=&a_b=1&a1=1&a=1&B=1", "?b&ab=&a_b=1&a1=1&a=1&B=1"],
    ["/v1.0/a b?colour=#fff&owner=O'Neil", "?colour=%23fff&owner=O%27Neil"],
  ])("%s, signed decoded and sorted, and sent as %s", async (path, search) => {
    const { json } = await post("tuya/sign", { path });
    expect(new URL(json.url).search).toBe(search);
    expect((await sendSigned(json)).json.success).toBe(true);
  });

  const body = '{ "commands": [{"code": "id", "value": 600423083519508503}] }';
  test.each([
    ["method post", { method: "post", body }, body],
    ["JSON text, hashed once and not quoted again", { body }, body],
    ["a hash in capitals", { bodySha256: sha256(body).toUpperCase() }, body],
    ["a form", { form: { z: "a&b=c", "list[0]": "客厅 +", a: "" } }, undefined],
    [
      "signed headers",
      { method: "POST", signedHeaders: { CALL_ID: "c: 1", area_id: "a" } },
      undefined,
    ],
  ])("%s", async (_name, fields, sent) => {
    const { json } = await post("tuya/sign", { path: "/v1.0/devices/d1/commands?m=1", ...fields });
    expect(json.method).toBe("POST");
    expect(Object.keys(json).sort()).toEqual([
      ...(fields.form ? ["body"] : []),
      "headers",
      "method",
      "url",
    ]);
    expect((await sendSigned(json, sent)).json.success).toBe(true);
  });
});

describe.each(["tuya", "ilivedata", "tams"])("a signature for %s", (vendor) => {
  const request = { ...GOOD_CALLS[vendor].request, body: GOOD_CALLS.ilivedata.request.body };
  const isRefused = ({ status, json }) => status === 401 || [1004, 1013].includes(json.code);

  test("is good for that request, and for no other path, body or method, and not for long", async () => {
    const { json } = await post(`${vendor}/sign`, request);
    expect(isRefused(await sendSigned({ ...json, url: `${json.url}2` }, request.body))).toBe(true);
    expect(isRefused(await sendSigned({ ...json, method: "PUT" }, request.body))).toBe(true);
    expect(isRefused(await sendSigned(json, `${request.body} `))).toBe(true);
    shared.world.advance(1000);
    expect(isRefused(await sendSigned(json, request.body))).toBe(true);
    shared.world.advance(-1000);
    expect(isRefused(await sendSigned(json, request.body))).toBe(false);
  });
});

test("a TAMS signature has a new nonce each time, and the stand-in refuses a replay", async () => {
  const sign = async () => (await post("tams/sign", { path: "/v1/models/1" })).json;
  const [first, second] = [await sign(), await sign()];
  const statuses = [];
  for (const signed of [first, second, first]) statuses.push((await sendSigned(signed)).status);
  expect(statuses).toEqual([200, 200, 401]);
});

test("a 10 MB image reaches iLiveData by its hash alone", async () => {
  const body = JSON.stringify({ type: 2, image: Buffer.alloc(10_000_000, 7).toString("base64") });
  const { json } = await post("ilivedata/sign", {
    path: "/api/v1/image/check",
    bodySha256: sha256(body),
  });
  expect((await sendSigned(json, body)).json.errorCode).toBe(0);
});

test("baseUrl picks another of iLiveData's hosts", async () => {
  const { json } = await post("ilivedata/text/sign", { path: "/api/v1/text/check", body: "{}" });
  expect(json.url).toBe("https://tsafe.ilivedata.com/api/v1/text/check");
});

describe("refusals name the field", () => {
  const badPaths = [
    ...[
      "",
      "a",
      "//evil.example/a",
      "https://evil.example/a",
      "@evil.example/a",
      " /a",
      "?a=1",
      "/",
    ],
    ...["/a/./b", "/a/../b", "/a/%2e%2E/b", "/a/.%2e", "/a//b", "/a/", "/a/?b=1"],
    ...["/a/..%20/b", "/a/%20./b", "/a/%20/b"],
    ...[
      "/a\\b",
      "/a#b",
      "/a;b",
      "/a%2Fb",
      "/a%2fb",
      "/a%5Cb",
      "/a%3Fb",
      "/a%23b",
      "/a%3Bb",
      "/a%252F",
    ],
    ...["/a%", "/a%zz", "/a%C0%AF", "/a?b=100%", "/a?b=%FF", "/a\ud800"],
    ...["/a\nb", "/a%0Ab", "/a%00", "/a\tb", "/a%7F", "/a%C2%85", "/a?b=%0D", "/a?b\n=1"],
  ];
  test.each([
    ...badPaths.map((path) => ["tams/sign", { path }, "path"]),
    ["tams/sign", {}, "path"],
    ["tams/sign", { path: ["/a"] }, "path"],
    ["tams/sign", { path: "/a", method: "HEAD" }, "method"],
    ["tams/sign", { path: "/a", method: "poſt" }, "method"],
    ["tams/sign", { path: "/a", method: "get", body: "" }, "body"],
    ["tams/sign", { path: "/a", body: { id: 1 } }, "body` must be a string.*18-digit"],
    ["tams/sign", { path: "/a", body: "\ud800" }, "body"],
    ["tams/sign", { path: "/a", bodySha256: sha256("") }, "bodySha256"],
    ["tams/sign", { path: "/a", form: {} }, "form"],
    ["tams/sign", { path: "/a", signedHeaders: {} }, "signedHeaders"],
    ...["nonce", "t", "host", "url", "headers"].map((name) => [
      "tuya/sign",
      { path: "/a", [name]: "x" },
      name,
    ]),
    ["tuya/sign", { path: "/a", method: "GET", form: {} }, "form"],
    ["tuya/sign", { path: "/a", method: "GET", bodySha256: sha256("") }, "bodySha256"],
    ["tuya/sign", { path: "/a", bodySha256: "abc" }, "bodySha256"],
    ["tuya/sign", { path: "/a", body: "{}", bodySha256: sha256("{}") }, "bodySha256"],
    ["tuya/sign", { path: "/a", body: "{}", form: {} }, "form"],
    ["tuya/relay", { path: "/a", bodySha256: sha256("") }, "bodySha256"],
    ["tuya/sign", { path: "/a?k=1&%6B=2" }, "path"],
    ["tuya/sign", { path: "/a?k", form: { k: "2" } }, "form"],
    ["tuya/sign", { path: "/a", form: { "a&b": "1" } }, "form"],
    ["tuya/sign", { path: "/a", form: { a: 1 } }, "form"],
    ["tuya/sign", { path: "/a", form: "a=1" }, "form"],
    ...[
      { sign: "x" },
      { area_id: "a\n\n/b" },
      { area_id: "é" },
      { area_id: " a" },
      { area_id: 1 },
      { area_id: "a", AREA_ID: "b" },
      [],
    ].map((signedHeaders) => ["tuya/sign", { path: "/a", signedHeaders }, "signedHeaders"]),
    ["faceid/relay", { path: "/a", body: "{}" }, "body"],
    ["faceid/relay", { method: "PUT", path: "/a" }, "method"],
    ["faceid/relay", { path: "/a", form: { 'a"\r\n': "x" } }, "form"],
    ...["sign", "sign_version", "SIGN", "sign[]"].map((name) => [
      "faceid/relay",
      { path: "/a", form: { [name]: "x" } },
      "form",
    ]),
    ["faceid/relay", { path: "/a?sign=x", form: {} }, "path"],
    ["faceid/sign", { path: "/a" }, "path"],
    ["advance/token", { periodSecond: 86400 }, "periodSecond"],
  ])("%s %j", async (route, request, field) => {
    const { json } = await post(route, request);
    expect(json).toMatchObject({ status: 400, code: "invalid_request" });
    expect(json.detail).toMatch(new RegExp(`\`${field}`));
  });

  test("a form whose encoding would not fit in Lambda's reply is too large", async () => {
    const { json } = await post("tuya/sign", { path: "/a", form: { a: " ".repeat(1_500_000) } });
    expect(json).toMatchObject({ code: "too_large", detail: expect.stringContaining("`form`") });
  });

  test("a path over 4,096 characters is too large", async () => {
    expect((await post("tams/sign", { path: "/".padEnd(4096, "a") })).status).toBe(200);
    const { json } = await post("tams/sign", { path: "/".padEnd(4097, "/"), unknown: 1 });
    expect(json).toMatchObject({ code: "too_large", detail: expect.stringContaining("`path`") });
  });

  test.each([
    "/v1.0/token?grant_type=1",
    "/v1.0/token/abc",
    "/V1.0/TOKEN",
    "/v1%2E0/%74oken",
    "/v1.0/tokens",
    "/v1.0/authorize_token",
  ])("Tuya's %s is forbidden, even under **", async (path) => {
    for (const action of ["sign", "relay"]) {
      const { json, audit } = await post(`tuya/${action}`, { path });
      expect(audit.path).toMatch(/token/i);
      expect(json).toMatchObject({ code: "forbidden", detail: expect.stringContaining("`path`") });
    }
  });
});
