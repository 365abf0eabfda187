// The built client in a context that has only what React Native has, and a device's clocks.
import { createHash } from "node:crypto";
import { replyWith } from "../support/faults";
import { GOOD_CALLS, OPEN } from "../support/specs";
import { sharedWorld } from "../support/world";
import { described, failureOf, jsonOf, nextForm, sharedGateway } from "./gateway";
import {
  ExpoFormData,
  NativeBlob,
  NativeFormData,
  NativeSearchParams,
  reactNative,
} from "./react-native";

const { faceid, advance, tuya, ilivedata } = OPEN;
const shared = sharedWorld({ accounts: { faceid, advance, tuya, ilivedata } });
const { client, hops, asked, sent } = sharedGateway(shared);
afterEach(() => shared.world.restore("ilivedata"));

const STATUS = GOOD_CALLS.tuya.request.path;
const BIZ_TOKEN = GOOD_CALLS.faceid.request.path;
const JPEG_START = Buffer.from([0xff, 0xd8, 0xff]);
const jpeg = (size: number) => Buffer.concat([JPEG_START], size);
const jpegBlob = (size: number) => new NativeBlob([jpeg(size)], { type: "image/jpeg" });
const files = { "file:///dcim/1.jpg": jpegBlob(100), "content://media/7": jpegBlob(100) };

function device(options: object = {}, globals: object = {}) {
  const { createClient, ...rest } = reactNative({ files, sent, globals });
  return { broker: client({ fetch: undefined, ...options }, createClient), ...rest };
}

describe("React Native, imitated", () => {
  test.each([
    ["React Native", {}, ["sign", "vendor"]],
    ["a page", { document: {} }, ["relay"]],
    ["a web worker", { importScripts() {} }, ["relay"]],
  ])("%s reaches Tuya its own way", async (_name, globals, route) => {
    const { broker } = device({}, globals);
    expect(await jsonOf(broker.fetch("tuya", STATUS))).toMatchObject({ success: true });
    expect(hops()).toEqual(route);
  });

  test.each(["no-store", "no-cache"])("cache: %s leaves a signed URL alone", async (cache) => {
    const { broker, context } = device();
    expect(new context.Request(STATUS, { cache }).url).toMatch(/\?_=\d+$/);
    expect(await jsonOf(broker.fetch("tuya", STATUS, { cache }))).toMatchObject({ success: true });
    expect(sent[1].init.headers["cache-control"]).toContain(cache);
  });

  test("with a hash function, a large Blob sends the broker only its hash", async () => {
    const sha256 = async (text: string) => createHash("sha256").update(text).digest("hex");
    expect(await device({ sha256 }).broker.checkImage(jpegBlob(8e6))).toMatchObject({
      errorCode: 0,
    });
    expect(asked().bodySha256).toBe(await sha256(sent[1].init.body));
    expect(asked(1).image === jpeg(8e6).toString("base64")).toBe(true);
  });

  test.each([{}, { crypto }, { TextEncoder }])(
    "without one, a small body goes whole (%#)",
    async (globals) => {
      expect(await device({}, globals).broker.checkImage(jpeg(1000))).toMatchObject({
        errorCode: 0,
      });
      expect(asked().body).toBe(sent[1].init.body);
    },
  );

  test("without one, a large body is refused with the cure", async () => {
    await expect(device().broker.checkImage(jpegBlob(4e6))).rejects.toMatchObject({
      code: "too_large",
      message: expect.stringContaining("sha256 option"),
    });
    expect(sent).toEqual([]);
  });

  test("a Blob that cannot be read gives the reader's error", async () => {
    const fault = new Error("The file is gone");
    await expect(device().broker.checkImage(Object.assign(jpegBlob(10), { fault }))).rejects.toBe(
      fault,
    );
  });

  test("checkImage takes a picker's { uri }", async () => {
    const verdict = await device().broker.checkImage({ uri: "content://media/7", width: 1 });
    expect(verdict).toMatchObject({ errorCode: 0 });
    expect(asked(1)).toEqual({ type: 2, image: jpeg(100).toString("base64") });
  });

  test.each([NativeFormData, ExpoFormData, NativeSearchParams])(
    "a %p is relayed as text",
    async (Form) => {
      const body = new Form({ liveness_id: "demo", count: 2, note: "" });
      const response = device().broker.fetch("faceid", BIZ_TOKEN, { body });
      expect(await jsonOf(response)).toHaveProperty("biz_token");
      expect(asked().form).toEqual({ liveness_id: "demo", count: "2", note: "" });
    },
  );

  test("a signal with no reason gives an AbortError", async () => {
    const signal = Object.assign(new EventTarget(), { aborted: false });
    const call = device().broker.faceIdSign({ signal });
    signal.dispatchEvent(new Event("abort"));
    await expect(call).rejects.toMatchObject({ name: "AbortError" });
    // The polyfill saw the abort before it sent anything.
    await new Promise(setImmediate);
    expect(sent).toEqual([]);
  });
});

describe.each([NativeFormData, ExpoFormData])("a file in a %p", (Form) => {
  const expoFile = {
    ...{ uri: "file:///unread.jpg", name: "own.jpg", type: "image/jpeg", size: 100 },
    arrayBuffer: async () => new Uint8Array(jpeg(100)).buffer,
  };

  test.each([
    [
      "{ uri, name, type }",
      { uri: "content://media/7", name: "me.jpg", type: "image/jpeg" },
      "me.jpg",
    ],
    ["a uri, and a picker's type", { uri: "file:///dcim/1.jpg", type: "image" }, "1.jpg"],
    ["a Blob", jpegBlob(100), "file.jpg"],
    ["expo-file-system's File", expoFile, "own.jpg"],
  ])("%s reaches the vendor", async (_name, photo, filename) => {
    const arrived = nextForm(shared.world, "faceid");
    await device().broker.fetch("faceid", BIZ_TOKEN, { body: new Form({ photo }) });
    const file = (await arrived).get("photo");
    expect(await described(file)).toEqual([filename, "image/jpeg", jpeg(100).toString("base64")]);
  });

  test.each([
    [{ uri: "file:///gone.jpg" }, "Cannot read the uri of photo. Pass a Blob."],
    [{ path: "/dcim/1.jpg" }, "photo must be text, a Blob or { uri, name, type }."],
  ])("%j is refused with what to pass", async (photo, message) => {
    const call = device().broker.fetch("faceid", BIZ_TOKEN, { body: new Form({ photo }) });
    expect(await failureOf(call)).toMatchObject({ code: "invalid_request", message });
    expect(sent).toEqual([]);
  });
});

describe.each(["whatwg-fetch's", "the standard"])(
  "a clone that throws, with %s Response",
  (kind) => {
    const fetchWithoutClone = async (url, { method, headers, body }) =>
      Object.assign(await fetch(url, { method, headers: [...headers], body }), {
        clone() {
          throw new Error("Not implemented");
        },
      });
    const broker = () =>
      (kind === "the standard" ? client : (options) => device(options).broker)({
        fetch: fetchWithoutClone,
      });

    test.each(["sign", "relay"])(
      "a reply keeps its status, headers and text, via %s",
      async (via) => {
        const headers = { "content-type": "application/json", "retry-after": "7" };
        shared.world.intercept("ilivedata", replyWith(429, { name: "客厅 💡" }, headers));
        const response = await broker().fetch("ilivedata", "/a", { via });
        expect([response.status, response.headers.get("retry-after")]).toEqual([429, "7"]);
        expect(await response.json()).toEqual({ name: "客厅 💡" });
      },
    );

    test.each([
      [200, [0xff, 0, 0xfe]],
      [204, []],
    ])("a %i reply keeps its bytes", async (status, bytes) => {
      const reply = replyWith(status, Buffer.from(bytes), { "content-type": "image/png" });
      shared.world.intercept("ilivedata", reply);
      const response = await broker().fetch("ilivedata", "/a");
      expect([response.status, ...new Uint8Array(await response.arrayBuffer())]).toEqual([
        status,
        ...bytes,
      ]);
    });

    test("the broker's refusal is still its own", async () => {
      const error = await failureOf(broker().faceIdSign({ account: "faceid/none" }));
      expect(error).toMatchObject({ code: "not_found", requestId: expect.any(String) });
    });
  },
);

describe("a kept token, on a device whose date is years off", () => {
  test.each([
    ["time passes", 500, 500, 1],
    ["expiry is near", 850, 850, 2],
    ["the phone has slept briefly", 500, 1, 1],
    ["the phone has slept past expiry", 3600, 1, 2],
    ["the clock was set back by less than has passed", 10, 850, 2],
    ["the clock was set back a day, which may hide a sleep", -86_400, 1, 2],
  ])("when %s", async (_name, wallSeconds, steadySeconds, requests) => {
    const { broker, clock } = device();
    const first = await broker.advanceToken();
    clock.wall += wallSeconds * 1000;
    clock.steady += steadySeconds * 1000;
    const second = await broker.advanceToken();
    expect(sent).toHaveLength(requests);
    if (requests === 1) expect(second).toEqual({ ...first, expiresIn: first.expiresIn - 500 });
  });
});
