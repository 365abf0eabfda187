// The documented ways to have `dev`'s stand-ins fail a check, and the images that they return.
import { readFile } from "node:fs/promises";
import { crc32, inflateSync } from "node:zlib";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";
import { ISSUERS } from "../support/project";
import { claimsIn } from "../support/results";
import { ANY_REQUEST, relayOf } from "../support/specs";

const open = relayOf(...ANY_REQUEST);
const dev = sharedDev({
  config: {
    version: 1,
    issuers: ISSUERS,
    results: { fine: { keep: "1 day", receipt: true } },
    accounts: {
      advance: open,
      faceid: open,
      "faceid/h5": { ...open, auth: "key" },
      tams: open,
      ilivedata: relayOf(
        {
          request: "POST /api/v1/text/check",
          body: { content: "*" },
          records: { fine: { when: { "reply.textSpam.result": 0 } } },
        },
        ...ANY_REQUEST,
      ),
    },
  },
});
let broker;
beforeAll(async () => {
  const { createClient } = await import(packagePath("dist/client/index.js"));
  broker = createClient({ url: dev.url, getToken: () => dev.token() });
});

const call = async (account, path, body?) =>
  (await broker.fetch(account, path, { body, via: "relay" })).json();
const json = (account, path, fields = {}) => call(account, path, JSON.stringify(fields));
function form(account, path, fields) {
  const body = new FormData();
  for (const field of Object.entries(fields)) body.set(...field);
  return call(account, path, body);
}
const file = (name, bytes = "pixels") => new File([bytes], name);
const play = (query, init = {}) =>
  fetch(`${dev.url}/sandbox/capture?${new URLSearchParams(query)}`, { method: "POST", ...init });

function expectPng(bytes: Buffer) {
  const chunks = {};
  for (let at = 8; at < bytes.length; at += bytes.readUInt32BE(at) + 12) {
    const end = at + 8 + bytes.readUInt32BE(at);
    expect(bytes.readUInt32BE(end)).toBe(crc32(bytes.subarray(at + 4, end)));
    chunks[bytes.toString("latin1", at + 4, at + 8)] = bytes.subarray(at + 8, end);
  }
  expect([
    bytes.toString("latin1", 1, 4),
    chunks.IHDR.readUInt32BE(0),
    inflateSync(chunks.IDAT).length,
  ]).toEqual(["PNG", 256, 256 * 257]);
  expect(bytes.length).toBeLessThan(2000);
}
const download = async (url) => Buffer.from(await (await fetch(url)).arrayBuffer());

test.each([
  [undefined, 97, 88],
  ["spoof", 12, 88],
  ["stranger", 97, 21],
])(
  "ADVANCE.AI's capture of %s scores %i, and its face compares at %i",
  async (scene, score, similarity) => {
    const { signatureId } = (await json("advance", "/generate-signature-id")).data;
    if (scene) expect((await play({ id: signatureId, scene })).status).toBe(200);
    const read = async (resultType?) =>
      (await json("advance", "/detection-result", { signatureId, resultType })).data;
    const { livenessScore, detectionResult } = await read("IMAGE_BASE64");
    const face = Buffer.from(detectionResult, "base64");
    expectPng(face);
    expect(await download((await read()).detectionResult)).toEqual(face);
    const { data } = await form("advance", "/check", {
      firstImage: file("card"),
      secondImage: file("face", face),
    });
    expect([livenessScore, data.similarity]).toEqual([score, similarity]);
  },
);

test.each([file("My-Unreadable.jpg"), file("a.jpg", "an unreadable card")])(
  "a card is unreadable (%#)",
  async (card) => {
    expect((await form("advance", "/ocr-ktp-check", { ocrImage: card })).code).toBe(
      "OCR_NO_RESULT",
    );
    expect((await form("faceid", "/faceid/v3/indonesia_ocr", { image: card })).error).toBe(
      "ID_CARD_NOT_FOUND",
    );
  },
);

test.each([
  [{}, 1000],
  [{ data: "spoof" }, 4100],
  [{ scene: "spoof" }, 4100],
  [{ data: "stranger" }, 2000],
  [{ scene: "stranger" }, 2000],
  [{ photo: "stranger" }, 2000],
])("FaceID v3 with %j gives %i, and a face", async ({ photo = "a", data = "a", scene }, code) => {
  const { biz_token } = await form("faceid", "/faceid/v3/sdk/get_biz_token", {
    image_ref1: file(photo),
  });
  if (scene) await play({ id: biz_token, scene });
  const { result_code, images } = await form("faceid", "/faceid/v3/sdk/verify", {
    biz_token,
    meglive_data: file(data),
  });
  expect(result_code).toBe(code);
  expectPng(Buffer.from(images.image_best, "base64"));
});

test.each([
  ["live", "PASS", true],
  ["spoof", "FAIL", true],
  ["stranger", "PASS", false],
])("FaceID H5 with the scene %s is finished, with %s", async (scene, result, isSame) => {
  const fields = { return_url: "a", notify_url: "a", biz_no: "1", image_ref1: file("a") };
  const { biz_id } = await form("faceid/h5", "/faceid/lite/get_token", fields);
  await play({ id: biz_id, scene });
  const reply = await call("faceid/h5", `/faceid/lite/get_result?biz_id=${biz_id}`);
  const { confidence, thresholds } = reply.verify_result.result_ref1;
  expect([reply.status, reply.liveness_result.result, confidence > thresholds["1e-5"]]).toEqual([
    "OK",
    result,
    isSame,
  ]);
});

test.each([
  ["a Forbidden cat", 2],
  ["a doubtful cat", 1],
])("iLiveData gives %s the verdict %i", async (content, result) => {
  const text = await json("ilivedata", "/api/v1/text/check", { content });
  expect([text.errorCode, text.textSpam.result, text.result]).toEqual([0, result, undefined]);
  for (const image of [
    { type: 1, image: `https://a.test/${encodeURI(content)}` },
    { type: 2, image: btoa(content) },
  ]) {
    expect(await json("ilivedata", "/api/v1/image/check", image)).toMatchObject({
      code: 0,
      result,
    });
  }
});

test("the client gets a receipt from dev once a text has passed, and the key outlives an edit", async () => {
  await expect(broker.receipt("fine")).rejects.toMatchObject({
    name: "BrokerError",
    code: "no_result",
    status: 404,
  });
  await json("ilivedata", "/api/v1/text/check", { content: "a cat" });
  const keys = async () => (await fetch(`${dev.url}/v1/results/jwks.json`)).json();
  const before = await keys();
  await dev.save(`${await readFile(dev.configFile, "utf8")}\n`);
  const reply = await broker.receipt("fine", { nonce: "n" });
  expect(claimsIn(reply)).toMatchObject({
    iss: "token-broker/dev",
    aud: "fine",
    sub: "alice",
    nonce: "n",
  });
  expect([reply.expiresIn, before.keys.length, await keys()]).toEqual([300, 1, before]);

  for (const args of [[], ["../faceid"], ["fine", { nonce: 7 }]]) {
    await expect(broker.receipt(...args)).rejects.toMatchObject({
      code: "invalid_request",
      status: 0,
    });
  }
});

test("TAMS's finished job has a picture at its address", async () => {
  const { job } = await json("tams", "/v1/jobs");
  await call("tams", `/v1/jobs/${job.id}`);
  expectPng(
    await download((await call("tams", `/v1/jobs/${job.id}`)).job.successInfo.images[0].url),
  );
});

test("a capture names its mistake, and only a page on this machine may read the answer", async () => {
  const answers = [await play({ id: "a", scene: "mask" }), await play({ id: "a", scene: "spoof" })];
  expect(await Promise.all(answers.map((one) => one.json()))).toEqual([
    { error: expect.stringContaining("live, spoof, stranger") },
    { error: expect.stringContaining("id must be") },
  ]);
  const readableBy = async (origin) =>
    (await play({}, { headers: { origin } })).headers.get("access-control-allow-origin");
  expect([await readableBy("http://localhost:8080"), await readableBy("https://a.test")]).toEqual([
    "http://localhost:8080",
    null,
  ]);
});
