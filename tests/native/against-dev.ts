// What the Kotlin and the Swift example must both do against `dev`.
import { randomBytes, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { type Answer, type Incoming, serve, toListener } from "../../sandbox/http";
import { packagePath } from "../../stack/paths";
import { run } from "../support/command";
import { type Dev, sharedDev, startDev } from "../support/dev";
import { fileOf } from "../support/receipts";
import { sha256 } from "../support/sha256";
import type { Programs } from "./programs";

const configIn = (file: string) => parse(readFileSync(packagePath(file), "utf8"));
const EXAMPLE = configIn("examples/broker.yml");
const RECIPE = configIn("recipes/identity.yml");

const DEMO_LINES = [
  expect.stringMatching(/^User: demo-\w{8}$/),
  expect.stringMatching(/^FaceID sign: \S{6}\.\.\., good for [1-9]\d* s$/),
  "Card: 200, recorded card",
  "Card again, same key: 200, recorded card (a replay)",
  "Liveness: 200, recorded live",
  "Comparison: 200, recorded identity",
  "Receipt: eyJhbG...",
  "Wrong face: refused with 403 forbidden, ran: no",
];
const READ_CARD = {
  account: "advance/identity",
  path: "/openapi/face-recognition/v3/ocr-ktp-check",
  files: { ocrImage: fileOf("card").base64 },
};

const get = async (dev: Dev, path: string) => (await fetch(dev.url + path)).json();
const billOf = async (dev: Dev) => (await get(dev, "/sandbox/bill")).advance;

export function checkAgainstDev(programs: Programs) {
  /** Makes the calls as one user. They are relays unless they name another action. */
  async function callAs(dev: Dev, sub: string, ...calls: object[]) {
    const usual = { url: dev.url, token: await dev.token({ sub }), action: "relay" };
    return programs.probe(...calls.map((call) => ({ ...usual, ...call })));
  }

  describe("with examples/broker.yml", () => {
    const dev = sharedDev({ config: EXAMPLE });

    test("the demo pays once for the card that it sends twice, and earns a receipt", async () => {
      const before = await billOf(dev);
      const lines = await programs.demo(dev.url);
      expect(lines).toEqual(DEMO_LINES);
      // The card, the liveness verdict and the comparison.
      expect((await billOf(dev)) - before).toBe(3);

      const subject = lines[0].replace("User: ", "");
      const [{ receipt }] = await callAs(dev, subject, { action: "receipt", nonce: "order-7" });
      const expected = { issuer: "token-broker/dev", audience: "identity", subject };
      const checks = [{ receipt, now: Date.now(), ...expected }];
      const input = JSON.stringify({ ...(await get(dev, "/v1/results/jwks.json")), checks });
      const judge = packagePath("tests/support/jose-receipts.mjs");
      const [judged] = JSON.parse((await run(process.execPath, [judge], { input })).stdout);
      expect(judged.payload).toMatchObject({
        nonce: "order-7",
        result: { digests: { card: sha256("a photo of a card") } },
      });
    });

    test("a lost reply is a temporary error, and the same key then fetches it unbilled", async () => {
      const before = await billOf(dev);
      await fetch(`${dev.url}/sandbox/lose-reply`, { method: "POST" });
      const call = { ...READ_CARD, idempotencyKey: randomUUID() };
      expect(await callAs(dev, "lost", call, call)).toMatchObject([
        { error: { status: 0, code: "network", isTemporary: true } },
        { reply: { status: 200, isReplay: true, recorded: ["card"] } },
      ]);
      expect((await billOf(dev)) - before).toBe(1);
    });

    test("a refusal has the broker's status and code, and an id that its log knows", async () => {
      const idempotencyKey = randomUUID();
      const [, reused, ...others] = await callAs(
        dev,
        "refused",
        { ...READ_CARD, idempotencyKey },
        { ...READ_CARD, idempotencyKey, files: { ocrImage: fileOf("another").base64 } },
        { action: "receipt" },
        { action: "sign", account: "faceid", token: "expired" },
      );
      expect([reused, ...others]).toMatchObject([
        { error: { status: 422, code: "key_reused", ran: "no", isTemporary: false } },
        { error: { status: 404, code: "no_result", isTemporary: false } },
        { error: { status: 401, code: "unauthenticated", isTemporary: false } },
      ]);
      const query = new URLSearchParams({ requestId: reused.error.requestId });
      expect(await get(dev, `/sandbox/audit?${query}`)).toMatchObject({ status: 422 });
    });
  });

  describe("with the identity recipe, and a vendor that the test plays", () => {
    const received: Incoming[] = [];
    let answer: Answer;
    let vendor, dev: Dev;
    beforeEach(() => {
      received.length = 0;
      answer = { body: {} };
    });
    beforeAll(async () => {
      vendor = await serve(toListener((request) => (received.push(request), answer)));
      const requests = ["GET /things", { request: "PUT /things", body: "**" }, "POST /things"];
      const grants = [{ issuer: "app", quota: "2/day", requests }];
      const { faceid } = EXAMPLE.accounts;
      const accounts = {
        ...RECIPE.accounts,
        faceid,
        "faceid/once": { ...faceid, singleUse: true },
        "api/shop": { baseUrl: vendor.url, auth: "bearer", grants },
      };
      const secrets = { "api/shop": { key: "the-shops-own-key" } };
      dev = await startDev({ config: { ...RECIPE, accounts }, secrets });
    });
    afterAll(() => Promise.all([dev?.stop(), vendor?.close()]));
    const SHOP = { account: "api/shop", path: "/things" };

    test("the demo runs as it does with its own config", async () => {
      expect(await programs.demo(dev.url)).toEqual(DEMO_LINES);
    });

    test("a single-use sign has no expiry, and the address may end in a slash", async () => {
      const call = { action: "sign", account: "faceid/once", url: `${dev.url}/` };
      const [{ sign, ...rest }] = await callAs(dev, "once", call);
      expect(rest).toEqual({ signVersion: "hmac_sha1" });
      expect(atob(sign)).toMatch(/a=.+&b=0&c=\d+&d=\d+$/);
    });

    test("a method and a body reach the vendor exactly, and so does its reply the app", async () => {
      const body = '{"id": 482716395028461937, "name": "Zoë 王 😀", "path": "a\\/b/c"}';
      answer = { body };
      const outcomes = await callAs(dev, "exact", { ...SHOP, method: "PUT", body }, SHOP);
      expect(received.map((one) => [one.method, String(one.body)])).toEqual([
        ["PUT", body],
        ["GET", ""],
      ]);
      expect(outcomes[0]).toEqual({ reply: { status: 200, body, recorded: [], isReplay: false } });
    });

    test("two photos of 2 MiB and a form arrive whole", async () => {
      const [front, back] = [randomBytes(2 ** 21), randomBytes(2 ** 21)];
      const files = { front: fileOf(front).base64, back: fileOf(back).base64 };
      await callAs(dev, "large", { ...SHOP, files, form: { name: "Zoë" } });
      const headers = { "content-type": received[0].header("content-type") };
      const form = await new Response(received[0].body, { headers }).formData();
      expect(form.get("name")).toBe("Zoë");
      for (const [name, bytes] of Object.entries({ front, back })) {
        const file = form.get(name) as File;
        expect([file.name, file.type]).toEqual(["photo.jpg", "image/jpeg"]);
        expect(sha256(Buffer.from(await file.arrayBuffer()))).toBe(sha256(bytes));
      }
    });

    test.each([401, 403, 429, 503])(
      "a vendor's %d is a reply, even if it looks like the broker's error",
      async (status) => {
        const body = '{"code":"quota_exceeded","ran":"no"}';
        const headers = { "content-type": "application/problem+json", "retry-after": "7" };
        answer = { status, headers, body };
        // A desktop JVM drops the body of a 401.
        const reply = { status, retryAfterSeconds: 7, ...(status !== 401 && { body }) };
        expect(await callAs(dev, `vendor-${status}`, SHOP)).toMatchObject([{ reply }]);
      },
    );

    test("a spent quota is the broker's 429, which says how long to wait", async () => {
      const [, , { error }] = await callAs(dev, "spent", SHOP, SHOP, SHOP);
      expect(error).toMatchObject({ status: 429, code: "quota_exceeded", isTemporary: false });
      expect(error.retryAfterSeconds).toBeGreaterThan(0);
    });
  });
}
