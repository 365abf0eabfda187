// Under `dev`, with only stand-in secrets, from pages that are not in cors.origins.
import { type Listening, serve } from "../../sandbox/http";
import { sharedDev } from "../support/dev";
import { sharedChromium, SITE } from "./chromium";

const open = sharedChromium();
const dev = sharedDev();
let site: Listening;

beforeAll(async () => {
  site = await serve((_, response) => response.setHeader("content-type", "text/html").end());
});
afterAll(() => site.close());

/** What a page on that host can read of each route. */
async function readFrom(host: string) {
  const page = await open(site.url.replace("127.0.0.1", host));
  const read = (path: string, init: object = {}) =>
    page.evaluate(`fetch("${dev.url}${path}", ${JSON.stringify(init)})
      .then((reply) => reply.type === "opaque" ? "opaque" : reply.json(), () => "blocked")`);
  const headers = { authorization: `Bearer ${await dev.token()}` };
  // So that "blocked" is not the network's doing.
  expect(await read("/sandbox/token", { mode: "no-cors" })).toBe("opaque");
  return {
    token: await read("/sandbox/token"),
    sign: await read("/v1/faceid/sign", { method: "POST", headers }),
    config: await read("/sandbox/config"),
  };
}

test.each(["localhost", "127.0.0.1"])("a page on %s signs in and calls the API", async (host) => {
  expect(await readFrom(host)).toMatchObject({
    token: { token: expect.any(String) },
    sign: { sign: expect.any(String) },
    config: "blocked",
  });
});

test("a page on another site can read nothing", async () => {
  expect(await readFrom(SITE)).toEqual({ token: "blocked", sign: "blocked", config: "blocked" });
});
