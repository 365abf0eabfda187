// The built client, on a page whose origin is not the broker's.
import { readFileSync } from "node:fs";
import { packagePath } from "../../stack/paths";
import { type Listening, serve, toListener } from "../../sandbox/http";
import { type Dev, startDev } from "../support/dev";
import { anyUser, GOOD_CALLS, OPEN } from "../support/specs";
import { sharedChromium } from "./chromium";

const PAGE = `<!doctype html><script type="module">
  import { createClient } from "/client.js";
  window.createClient = createClient;
  window.failureOf = (call) => call.then(String, (error) => ({ ...error, cause: undefined }));
</script>`;
const STATUS = GOOD_CALLS.tuya.request.path;

const open = sharedChromium();
let allowed: Listening;
let stranger: Listening;
let dev: Dev;

beforeAll(async () => {
  const script = readFileSync(packagePath("dist/client/index.mjs"));
  const site = toListener(({ path }) =>
    path === "/client.js"
      ? { headers: { "content-type": "text/javascript" }, body: script }
      : { headers: { "content-type": "text/html" }, body: PAGE },
  );
  [allowed, stranger] = [await serve(site), await serve(site)];
  const issuer = { issuer: "https://login.example.com/", audience: "my-app" };
  dev = await startDev({
    // With a secret of its own, `dev` makes no exception for localhost, as in production.
    secrets: { "faceid/own": { apiKey: "unused-key", apiSecret: "unused-secret" } },
    config: {
      version: 1,
      cors: { origins: [allowed.url] },
      issuers: {
        app: issuer,
        check: { ...issuer, issuer: "https://check.example.com/", header: "X-Check" },
      },
      accounts: {
        ...OPEN,
        advance: { ...OPEN.advance, region: "sg" },
        tuya: { ...OPEN.tuya, region: "eu" },
        "api/any": { ...OPEN["api/any"], baseUrl: stranger.url },
        "faceid/own": { ...anyUser(), baseUrl: stranger.url },
        "faceid/once": anyUser({ quota: "1/day" }),
        "faceid/attested": anyUser({ attestation: "check" }),
      },
    },
  });
});
afterAll(() => Promise.all([allowed.close(), stranger.close(), dev?.stop()]));

/** A page with a signed-in `broker`, and the requests that it goes on to make. */
async function appAt({ url }: Listening, headers = {}) {
  const page = await open(url);
  const options = JSON.stringify({ url: dev.url, headers });
  await page.evaluate(`
    window.sent = [];
    window.broker = createClient({
      ...${options},
      getToken: () => "${await dev.token()}",
      fetch: (url, init) => (sent.push({ url, size: init.body?.length }), fetch(url, init)),
    });`);
  return {
    run: (code: string) => page.evaluate(code),
    sent: () => page.evaluate<{ url: string; size?: number }[]>("sent"),
  };
}

test("an allowed origin gets credentials, with an attestation header too", async () => {
  const app = await appAt(allowed, {
    "X-Check": await dev.token({ iss: "https://check.example.com/" }),
  });
  expect(await app.run(`broker.faceIdSign({ account: "faceid/attested" })`)).toHaveProperty("sign");
  expect(await app.run("broker.advanceToken()")).toHaveProperty("token");
});

test("an allowed origin can read an error and its Retry-After", async () => {
  const app = await appAt(allowed);
  const ask = `broker.faceIdSign({ account: "faceid/once" })`;
  // Three, so that two share a window even at midnight.
  const error = await app.run(`failureOf(Promise.all([${ask}, ${ask}, ${ask}]))`);
  expect(error).toMatchObject({
    code: "quota_exceeded",
    status: 429,
    retryAfter: expect.any(Number),
    requestId: expect.any(String),
  });
});

test("another origin is blocked, and nothing is issued to it", async () => {
  const app = await appAt(stranger);
  const error = await app.run(`failureOf(broker.fetch("tams", "/v1/from-a-stranger"))`);
  expect(error).toMatchObject({ code: "network", status: 0 });
  expect(dev.output()).not.toContain("from-a-stranger");
});

test("a page reaches Tuya through the relay, while a direct call is blocked", async () => {
  const app = await appAt(allowed);
  const relayed = await app.run(`broker.fetch("tuya", "${STATUS}").then((reply) => reply.json())`);
  expect(relayed).toMatchObject({ success: true });
  const direct = await app.run(`failureOf(broker.fetch("tuya", "${STATUS}", { via: "sign" }))`);
  expect(direct).toMatchObject({ code: "network" });
  const paths = (await app.sent()).map(({ url }) => new URL(url).pathname);
  expect(paths).toEqual(["/v1/tuya/relay", "/v1/tuya/sign", STATUS]);
});

test("a page can tell a vendor's relayed error from the broker's", async () => {
  const app = await appAt(allowed);
  const call = `broker.fetch("faceid", "/no/such/api", { body: new FormData() })`;
  expect(await app.run(`${call}.then((reply) => reply.status)`)).toBe(404);
});

test("an image of nearly 10 MB sends the broker only a hash", async () => {
  const app = await appAt(allowed);
  const file = `new File(["GIF89a", new Uint8Array(10 * 1024 * 1024 - 7)], "large.gif")`;
  expect(await app.run(`broker.checkImage(${file})`)).toMatchObject({ errorCode: 0 });
  const [toBroker, toVendor] = await app.sent();
  expect(toBroker.url).toBe(`${dev.url}/v1/ilivedata/sign`);
  expect(toBroker.size).toBeLessThan(150);
  expect(toVendor.size).toBeGreaterThan(13_000_000);
});
