// The built client in a context that has only what React Native has, and a device's clocks.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";

const dev = sharedDev();
const STATUS = "/v1.0/devices/d1/status";
const JPEG_START = Buffer.from([0xff, 0xd8, 0xff]);
const jpeg = (size: number) => Buffer.concat([JPEG_START], size);

class NativeBlob {
  constructor(
    readonly data: Buffer | Error,
    readonly size = (data as Buffer).length,
  ) {}
}

class NativeFileReader {
  result;
  error;
  onload;
  onerror;
  readAsDataURL({ data }: NativeBlob) {
    if (Buffer.isBuffer(data)) this.result = `data:image/jpeg;base64,${data.toString("base64")}`;
    else this.error = data;
    setImmediate(this.error ? this.onerror : this.onload);
  }
}

class NativeFormData {
  private readonly parts: object[] = [];
  append(fieldName: string, value: string | object) {
    this.parts.push({ fieldName, ...(typeof value === "string" ? { string: value } : value) });
  }
  getParts() {
    return this.parts;
  }
}

/** The context has no crypto, TextEncoder, URL, AbortSignal, Buffer, process or require. */
function device(options: object = {}, moreGlobals: object = {}) {
  const clock = { wall: Date.UTC(2001, 0), steady: 0 };
  const sent: { hop: string; body: string }[] = [];
  const globals = {
    exports: {} as { createClient },
    window: {},
    navigator: { product: "ReactNative" },
    Date: { now: () => clock.wall },
    performance: { now: () => clock.steady },
    FileReader: NativeFileReader,
    ...{ Headers, AbortController, setTimeout, clearTimeout, atob, btoa },
    fetch(url: string, init) {
      const hop = url.startsWith(`${dev.url}/`) ? url.split("/").at(-1) : "vendor";
      sent.push({ hop, body: init.body });
      return fetch(url, init);
    },
    ...moreGlobals,
  };
  runInNewContext(readFileSync(packagePath("dist/client/index.js"), "utf8"), globals);
  const getToken = () => dev.token({ devices: ["d1"] });
  const broker = globals.exports.createClient({ url: dev.url, getToken, ...options });
  return { broker, clock, sent, hops: () => sent.map(({ hop }) => hop) };
}

describe("React Native, imitated", () => {
  test.each([
    ["React Native", {}, ["sign", "vendor"]],
    ["a page", { document: {} }, ["relay"]],
    ["a web worker", { importScripts() {} }, ["relay"]],
  ])("%s reaches Tuya its own way", async (_name, globals, route) => {
    const { broker, hops } = device({}, globals);
    expect(await (await broker.fetch("tuya/eu", STATUS)).json()).toMatchObject({ success: true });
    expect(hops()).toEqual(route);
  });

  test("with a hash function, a large Blob sends the broker only its hash", async () => {
    const sha256 = async (text: string) => createHash("sha256").update(text).digest("hex");
    const { broker, sent } = device({ sha256 });
    expect(await broker.checkImage(new NativeBlob(jpeg(8e6)))).toMatchObject({ errorCode: 0 });
    expect(JSON.parse(sent[0].body).bodySha256).toBe(await sha256(sent[1].body));
    expect(JSON.parse(sent[1].body).image === jpeg(8e6).toString("base64")).toBe(true);
  });

  test.each([{}, { crypto }])("without one, a small body goes whole (%#)", async (globals) => {
    const { broker, sent } = device({}, globals);
    expect(await broker.checkImage(jpeg(1000))).toMatchObject({ errorCode: 0 });
    expect(JSON.parse(sent[0].body).body).toBe(sent[1].body);
  });

  test("without one, a large body is refused with the cure", async () => {
    const { broker, sent } = device();
    await expect(broker.checkImage(new NativeBlob(jpeg(4e6)))).rejects.toMatchObject({
      code: "too_large",
      message: expect.stringContaining("sha256 option"),
    });
    expect(sent).toEqual([]);
  });

  test("a Blob that cannot be read gives the reader's error", async () => {
    const gone = new Error("The file is gone");
    await expect(device().broker.checkImage(new NativeBlob(gone, 10))).rejects.toBe(gone);
  });

  test("its FormData is relayed, and a file in it is refused by name", async () => {
    const { broker, sent } = device();
    const body = new NativeFormData();
    const relay = () => broker.fetch("faceid", "/faceid/v5/sdk/get_biz_token", { body });
    body.append("liveness_id", "demo");
    expect(await (await relay()).json()).toHaveProperty("biz_token");
    expect(JSON.parse(sent[0].body).form).toEqual({ liveness_id: "demo" });
    body.append("photo", { uri: "file:///photo.jpg" });
    await expect(relay()).rejects.toMatchObject({ message: expect.stringContaining("photo") });
  });

  test("a signal with no reason gives an AbortError", async () => {
    const signal = Object.assign(new EventTarget(), { aborted: false });
    const call = device().broker.faceIdSign({ signal });
    signal.dispatchEvent(new Event("abort"));
    await expect(call).rejects.toMatchObject({ name: "AbortError" });
  });
});

describe("a kept token, on a device whose date is years off", () => {
  test.each([
    ["time passes", 500, 500, 1],
    ["expiry is near", 850, 850, 2],
    ["the phone has slept briefly", 500, 1, 1],
    ["the phone has slept past expiry", 3600, 1, 2],
    ["the clock was set back by less than has passed", 10, 850, 2],
    ["the clock was set back a day, which may hide a sleep", -86_400, 1, 2],
  ])("when %s", async (_name, wallSeconds, steadySeconds, requests) => {
    const { broker, clock, sent } = device();
    const first = await broker.advanceToken();
    clock.wall += wallSeconds * 1000;
    clock.steady += steadySeconds * 1000;
    const second = await broker.advanceToken();
    expect(sent).toHaveLength(requests);
    if (requests === 1) expect(second).toEqual({ ...first, expiresIn: first.expiresIn - 500 });
  });
});
