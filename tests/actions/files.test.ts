// Files in a relay, FaceID's GET, and FaceID's key.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { replyWith } from "../support/faults";
import { recordCalls } from "../support/recording";
import { OPEN, relayOf, vendorOf } from "../support/specs";
import { sharedWorld } from "../support/world";

const MIB = 1024 * 1024;
const PHOTO = `1..${2 * MIB}`;
const TWO_PHOTOS = relayOf({
  request: "POST /compare",
  form: { uuid: "{sub}" },
  files: { first: PHOTO, second: PHOTO },
});
const shared = sharedWorld({
  accounts: {
    faceid: OPEN.faceid,
    "faceid/key": { ...OPEN.faceid, auth: "key" },
    "faceid/photos": TWO_PHOTOS,
    "faceid/shapes": relayOf(
      { request: "POST /some", files: { small: "2..4", "any?": "*" } },
      { request: "POST /none", form: { "a?": "*" } },
    ),
    "advance/photos": TWO_PHOTOS,
    "api/photos": { ...TWO_PHOTOS, auth: "bearer" },
    tams: OPEN.tams,
  },
});
const instances = {};
const instanceOf = (account) => (instances[vendorOf(account)] ??= shared.world.spawn(account));
const relay = (account, request) => instanceOf(account).post(`${account}/relay`, request);
const fileOf = (bytes, more = {}) => ({ base64: Buffer.from(bytes).toString("base64"), ...more });
const sized = (size) => fileOf(Buffer.alloc(size));
afterEach(() => ["faceid", "advance", "api"].forEach((vendor) => shared.world.restore(vendor)));

/** The problem, and the audit line, for a request that must not reach the vendor. */
async function refusalOf(account, request) {
  const calls = shared.world.calls(account);
  const { json, audit } = await relay(account, request);
  expect(shared.world.calls(account)).toBe(calls);
  return { ...json, audit };
}

describe("files", () => {
  const photos = [randomBytes(2 * MIB), randomBytes(2 * MIB)];
  const compare = (first, second) => ({
    path: "/compare",
    form: { uuid: "alice" },
    files: { first, second },
  });

  test.each(["faceid", "advance", "api"])("two of 2 MiB reach %s whole", async (vendor) => {
    const calls = recordCalls(shared.world, vendor);
    const { status } = await relay(
      `${vendor}/photos`,
      compare(...photos.map((one) => fileOf(one))),
    );
    const form = await calls[0].form();
    expect([status, form.get("uuid")]).toEqual([200, "alice"]);
    for (const [at, name] of ["first", "second"].entries()) {
      expect(photos[at].equals(Buffer.from(await form.get(name).arrayBuffer()))).toBe(true);
    }
  });

  (process.platform === "linux" ? test : test.skip)("keep a function under 512 MB", async () => {
    recordCalls(shared.world, "faceid");
    // V8 would otherwise size its heap for this whole machine.
    const nodeFlags = ["--max-old-space-size=461", "--max-semi-space-size=25"];
    const faceid = shared.world.spawn("faceid", { nodeFlags });
    const request = JSON.stringify(compare(...photos.map((one) => fileOf(one))));
    for (let n = 0; n < 12; n++) {
      expect((await faceid.post("faceid/photos/relay", request)).status).toBe(200);
    }
    const status = readFileSync(`/proc/${faceid.instance.process.pid}/status`, "utf8");
    expect(Number(/VmHWM:\s*(\d+)/.exec(status)[1]) / 1024).toBeLessThan(400);
  });

  test("a request may be 5,800,000 bytes with them, and 4 MiB without", async () => {
    recordCalls(shared.world, "faceid");
    const padded = (request, size) => JSON.stringify(request).padEnd(size);
    const request = { path: "/a", files: { card: sized(3), selfie: sized(300) } };
    expect((await relay("faceid", padded(request, 5_800_000))).status).toBe(200);
    const { audit, ...problem } = await refusalOf("faceid", padded(request, 5_800_001));
    expect(problem).toMatchObject({ status: 413, detail: expect.stringContaining("`selfie`") });
    expect(audit.cause).not.toContain("selfie");

    for (const [account, files] of [["faceid"], ["faceid", {}], ["tams", request.files]]) {
      const { status, detail } = await refusalOf(
        account,
        padded({ path: "/a", files }, 4 * MIB + 1),
      );
      expect([status, detail]).toEqual([413, expect.stringContaining("4 MiB")]);
    }
  });

  test.each([
    ...["AAA", "AA=A", "A===", "AA A", "-_-_", "AAA\u00e9", "data:image/png;base64,AAAA", 1234].map(
      (base64) => [{ base64 }, "base64"],
    ),
    [{}, "base64"],
    ["AAAA", "an object"],
    [{ base64: "AAAA", name: "a.jpg" }, "only"],
    [{ base64: "AAAA", filename: 7 }, "filename"],
    [{ base64: "AAAA", contentType: "image/jpeg\r\nX-Own: 1" }, "contentType"],
  ])("%j is a 400 that names its field, but not in the log", async (selfie, fault) => {
    const { status, detail, audit } = await refusalOf("faceid", { path: "/a", files: { selfie } });
    expect([status, detail]).toEqual([400, expect.stringMatching(`\`selfie\`.*${fault}`)]);
    expect(audit.cause).not.toContain("selfie");
  });

  test.each([
    ["faceid", { files: [sized(1)] }],
    ["faceid", { files: { 'a"; filename="b': sized(1) } }],
    ["faceid", { files: { a: sized(1) }, form: { a: "1" } }],
    ["faceid", { files: { a: sized(1) }, method: "GET" }],
    ["advance/photos", { files: { a: sized(1) }, body: "{}" }],
    ["tams", { files: { a: sized(1) } }],
  ])("%s answers 400 to %j", async (account, request) => {
    expect(await refusalOf(account, { path: "/a", ...request })).toMatchObject({
      status: 400,
      detail: expect.stringContaining("`files`"),
    });
  });

  test.each([
    [{ filename: "IMG_0001.JPG" }, "IMG_0001.JPG", "image/jpeg"],
    [{ filename: "../../etc/a.png" }, "a.png", "image/png"],
    [{ filename: "C:\\fakepath\\my face (1).jpeg" }, "my_face_1_.jpeg", "image/jpeg"],
    [{ filename: '"; name="sign"\r\n\r\n.png' }, "_name_sign_.png", "image/png"],
    [{ filename: "照片\ud800\0.heic", contentType: "image/heic" }, "_.heic", "image/heic"],
    [{ filename: `${"a".repeat(300)}.png` }, `${"a".repeat(64)}.png`, "image/png"],
    [{ filename: ".." }, "_", "application/octet-stream"],
    [{ filename: "blob", contentType: "image/jpeg; a=b" }, "blob.jpg", "image/jpeg"],
    [{ filename: null, contentType: "" }, "file", "application/octet-stream"],
  ])("an odd name is made harmless (%#)", async (given, name, type) => {
    const calls = recordCalls(shared.world, "faceid");
    await relay("faceid", { path: "/a", files: { image: fileOf("pixels", given), unset: null } });
    const form = await calls[0].form();
    expect([...form.keys()]).toEqual(["sign", "sign_version", "image"]);
    expect([form.get("image").name, form.get("image").type]).toEqual([name, type]);
  });

  test("base64 may be broken into lines, as Android's is", async () => {
    const calls = recordCalls(shared.world, "faceid");
    await relay("faceid", { path: "/a", files: { image: { base64: "cGl4\r\nZWxz\n" } } });
    expect(await (await calls[0].form()).get("image").text()).toBe("pixels");
  });

  test("a shape counts decoded bytes, and a map takes no file that it does not list", async () => {
    recordCalls(shared.world, "faceid");
    for (const files of [{ small: sized(2) }, { small: sized(4), any: sized(999) }]) {
      expect((await relay("faceid/shapes", { path: "/some", files })).status).toBe(200);
    }
    for (const [request, field] of [
      [{ path: "/some", files: { small: sized(1) } }, "files.small"],
      [{ path: "/some", files: { small: sized(5) } }, "files.small"],
      [{ path: "/some", files: { any: sized(3) } }, "files.small"],
      [{ path: "/some", files: { small: sized(3), more: sized(3) } }, "files.more"],
      [{ path: "/some", files: { small: sized(3) }, form: { any: "3" } }, "form.any"],
      [{ path: "/none", files: { a: sized(3) } }, "files.a"],
    ]) {
      const { status, detail } = await refusalOf("faceid/shapes", request);
      expect([status, detail]).toEqual([403, expect.stringContaining(field)]);
    }
  });
});

describe("FaceID", () => {
  const everyPart = (name) => [
    { path: `/a?${encodeURIComponent(name)}=mine` },
    { path: `/a?b=1&${encodeURIComponent(name)}`, form: { b: "1" } },
    { path: "/a", form: { [name]: "mine" } },
    { path: "/a", files: { [name]: sized(1) } },
  ];

  test("a GET has the sign in its query, and no body", async () => {
    const { json } = await relay("faceid", { path: "/faceid/v5/sdk/get_biz_token", form: {} });
    const path = `/face/v1.2/sdk/get_result?biz_token=${json.biz_token}`;
    expect((await relay("faceid", { path })).json).toMatchObject({ result_code: 1000 });
    const { url, headers } = shared.world.requests.at(-1).request;
    expect(url).toMatch(/\?biz_token=[^&]+&sign=[\w%]+&sign_version=hmac_sha1$/);
    expect(headers).not.toHaveProperty("content-type");
  });

  test("auth: key sends the key in place of a sign", async () => {
    const card = { path: "/faceid/v3/ocridcard", files: { image: sized(9) } };
    expect((await relay("faceid/key", card)).json).toMatchObject({ result: 1001 });
    expect((await relay("faceid", card)).status).toBe(400);

    const calls = recordCalls(shared.world, "faceid");
    await relay("faceid/key", { path: "/a", form: { b: "1" } });
    await relay("faceid/key", { path: "/a?b=1" });
    const { apiKey: api_key, apiSecret: api_secret } = shared.world.secrets["faceid/key"];
    expect(calls[0].url).toBe("/a");
    expect(Object.fromEntries(await calls[0].form())).toEqual({ api_key, api_secret, b: "1" });
    expect(calls[1].url).toBe(`/a?${new URLSearchParams({ b: "1", api_key, api_secret })}`);
  });

  test.each([
    ...["sign", "sign_version", "api_key", "api_secret"].map((name) => ["faceid/key", name]),
    ...["API_KEY", "api_secret[]", "api.key", "[sign]"].map((name) => ["faceid/key", name]),
    ["faceid", "sign"],
    ["faceid", "sign_version"],
  ])("a caller of %s can set %s in no part of a request", async (account, name) => {
    for (const request of everyPart(name)) {
      const { status, detail } = await refusalOf(account, request);
      expect([status, detail]).toEqual([400, expect.stringContaining("The broker sets")]);
    }
  });

  test.each(["faceid", "faceid/key"])(
    "%s withholds a page that quotes its URL",
    async (account) => {
      shared.world.intercept("faceid", (request, response) =>
        replyWith(404, `No page at ${request.url}`)(request, response),
      );
      const { json, audit } = await relay(account, { path: "/a" });
      expect([json.code, audit.Withheld]).toEqual(["vendor_failed", 1]);
    },
  );

  test("a GET is never sent twice, as an H5 result can be read only three times", async () => {
    await relay("faceid/key", { path: "/a" });
    shared.world.intercept("faceid", (request) => request.socket.destroy());
    const calls = shared.world.calls("faceid");
    expect((await relay("faceid/key", { path: "/a" })).json.code).toBe("vendor_failed");
    expect(shared.world.calls("faceid") - calls).toBe(1);
  });
});
