// What `dev` gives a developer to try their retry code with: lost replies, and each vendor's bill.
import { createClient } from "../../dist/client";
import { sharedDev } from "../support/dev";
import { ANY_REQUEST, anyUser, GOOD_CALLS, VENDOR_NAMES, vendorOf } from "../support/specs";

const account = {
  keepReplies: "10 minutes",
  ...anyUser({ actions: ["relay"], requests: ANY_REQUEST }),
};
const NEEDED = {
  tuya: { region: "eu" },
  "api/any": { baseUrl: "https://api.example.com", auth: "bearer" },
};
const dev = sharedDev({
  config: {
    version: 1,
    issuers: { app: { issuer: "https://login.example.com/", audience: "my-app" } },
    accounts: Object.fromEntries(
      VENDOR_NAMES.map((name) => [name, { ...account, ...NEEDED[name] }]),
    ),
  },
});

const broker = () => createClient({ url: dev.url, getToken: () => dev.token(), via: "relay" });
const lose = (query = "", headers = {}) =>
  fetch(`${dev.url}/sandbox/lose-reply?${query}`, { method: "POST", headers });

/** Gives how the work ended, and how many calls the vendor billed for it. */
async function billFor(name, work) {
  const bill = async () => (await (await fetch(`${dev.url}/sandbox/bill`)).json())[vendorOf(name)];
  const before = await bill();
  const end = await work().then(
    (reply) => reply?.status,
    ({ code, ran }) => `${code} ${ran}`,
  );
  return [end, (await bill()) - before];
}

const formOf = (fields) => {
  const form = new FormData();
  for (const field of Object.entries(fields)) form.set(...field);
  return form;
};
const card = (name = "card.jpg") => new File(["pixels"], name);
const OCR = "/openapi/face-recognition/v3/ocr-ktp-check";
const readCard = (init = {}) =>
  broker().fetch("advance", OCR, { body: formOf({ ocrImage: card() }), ...init });

test("a lost reply is billed at each try without a key, and once with one", async () => {
  expect(await (await lose()).json()).toEqual({ from: "broker", count: 1 });
  expect(await billFor("advance", () => readCard().catch(() => readCard()))).toEqual([200, 2]);
  await lose("count=2");
  expect(await billFor("advance", () => readCard({ idempotencyKey: true }))).toEqual([200, 1]);
  await lose();
  expect(await billFor("advance", readCard)).toEqual(["network maybe", 1]);
});

test("a vendor's reply can be lost too, but not the one that holds its token", async () => {
  await lose("from=vendor");
  const read = () => broker().fetch("tuya", GOOD_CALLS.tuya.request.path, { idempotencyKey: "k" });
  expect(await billFor("tuya", read)).toEqual(["vendor_failed maybe", 1]);
  expect(await billFor("tuya", read)).toEqual(["reply_lost maybe", 0]);
});

test("a page on localhost may ask, its preflight uses up no loss, and a count of 0 takes it back", async () => {
  const origin = "http://localhost:8080";
  expect((await lose("", { origin })).headers.get("access-control-allow-origin")).toBe(origin);
  const preflight = await fetch(`${dev.url}/v1/advance/relay`, {
    method: "OPTIONS",
    headers: { origin },
  });
  expect([preflight.status, await billFor("advance", readCard)]).toEqual([
    204,
    ["network maybe", 1],
  ]);
  await lose("count=5");
  await lose("count=0");
  expect(await billFor("advance", readCard)).toEqual([200, 1]);
});

test.each([
  ["from=app", {}, 400, /from must be broker or vendor/],
  ["count=-1", {}, 400, /count must be/],
  ["times=2", {}, 400, /parameters are from and count/],
  ["", { origin: "https://elsewhere.example" }, 403, /localhost/],
])("%j %j is refused, and loses nothing", async (query, headers, status, error) => {
  const reply = await lose(query, headers);
  expect([reply.status, (await reply.json()).error]).toEqual([
    status,
    expect.stringMatching(error),
  ]);
  expect((await readCard()).status).toBe(200);
});

test.each([
  ["advance", OCR, formOf({ ocrImage: card("unreadable.jpg") }), 2],
  ["advance", GOOD_CALLS.advance.request.path, "{}", 0],
  ["faceid", "/faceid/v3/indonesia_ocr", formOf({ image: card() }), 2],
  ["faceid", "/faceid/v5/sdk/get_biz_token", formOf({ liveness_id: "a" }), 0],
  ["ilivedata", "/api/v1/text/check", '{"content": "Hello"}', 2],
  ["ilivedata", "/api/v1/text/check", "{}", 0],
  ["tams", "/v1/jobs", '{"requestId": "the same"}', 1],
  ["tams", "/v1/resource/image", "{}", 0],
  ["api/any", "/v2/places", "{}", 2],
])("two calls to %s %s with %p are billed %i times", async (name, path, body, billed) => {
  const call = () => broker().fetch(name, path, { body });
  expect((await billFor(name, () => call().then(call)))[1]).toBe(billed);
});
