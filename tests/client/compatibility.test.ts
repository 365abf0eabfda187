// An app and its broker are upgraded at different times, in either order.
import { createRequire } from "node:module";
import { join } from "node:path";
import { createClient } from "../../dist/client";
import { run } from "../support/command";
import { releasedPath } from "../support/released";
import { GOOD_CALLS, OPEN } from "../support/specs";
import { useAdvanceToken, useFaceIdSign } from "../support/vendors";
import { sharedWorld } from "../support/world";
import { failureOf, jsonOf, sharedGateway } from "./gateway";

const released = createRequire(__filename)(releasedPath("dist/client/index.js"));
const { faceid, advance, tuya, ilivedata, tams } = OPEN;
const STATUS = GOOD_CALLS.tuya.request.path;
const COMMANDS = "/v1.0/devices/d1/commands";

describe.each([
  ["the released client, today's functions", released.createClient, false],
  ["today's client, the released functions", createClient, true],
])("%s", (_name, create, hasReleasedFunctions) => {
  const shared = sharedWorld({ accounts: { faceid, advance, tuya, ilivedata, tams } });
  const { client: clientOf, hops } = sharedGateway(shared);
  const client = (options = {}) => clientOf(options, create);

  beforeAll(async () => {
    if (!hasReleasedFunctions) return;
    const { folder } = shared.world;
    const command = [releasedPath("dist/cli.cjs"), "bundle", "--out", join(folder, "build")];
    expect(await run(process.execPath, command, { cwd: folder })).toMatchObject({ code: 0 });
  });

  test("the vendors take its sign and its token", async () => {
    const { sign } = await client().faceIdSign({ ttlSeconds: 20 });
    expect(await useFaceIdSign(shared.world, sign)).toHaveProperty("biz_token");
    const { token } = await client().advanceToken();
    expect(await useAdvanceToken(shared.world, token)).toMatchObject({ code: "SUCCESS" });
  });

  test.each([
    ["faceid", undefined, ["relay"]],
    ["advance", undefined, ["relay"]],
    ...["tuya", "ilivedata", "tams"].flatMap((vendor) => [
      [vendor, undefined, ["sign", "vendor"]],
      [vendor, "relay", ["relay"]],
    ]),
  ])("%s with via %s goes %j", async (vendor, via, route) => {
    const { request, answer } = GOOD_CALLS[vendor];
    const body = request.form ? new URLSearchParams(request.form) : request.body;
    expect(await jsonOf(client().fetch(vendor, request.path, { body, via }))).toMatchObject(answer);
    expect(hops()).toEqual(route);
  });

  test.each([
    ["a hashed body", { body: '{"name": "客"}' }],
    ["a form", { body: new URLSearchParams({ a: "x y" }) }],
    ["an empty form", { body: new FormData() }],
    ["a signed header", { body: "{}", headers: { area_id: "7" } }],
    ["options that are false or null", { method: "POST", via: false, baseUrl: "", signal: null }],
  ])("Tuya accepts %s", async (_name, init) => {
    expect(await jsonOf(client().fetch("tuya", COMMANDS, init))).toMatchObject({ success: true });
  });

  test("options as an app's config holds them are taken", async () => {
    const broker = client({ timeoutMs: "20000", fetch: null, sha256: undefined });
    expect(await broker.checkImage(Buffer.from("GIF89a"))).toMatchObject({ errorCode: 0 });
  });

  test("a refused token is replaced through the relay", async () => {
    const broker = client();
    const init = { body: "{}", baseUrl: shared.world.services.urls.advance };
    await broker.advanceToken();
    shared.world.advance(61);
    shared.world.services.vendors.advance.tokens.clear();
    const response = broker.fetch("advance", GOOD_CALLS.advance.request.path, init);
    expect(await jsonOf(response)).toMatchObject({ code: "SUCCESS" });
    expect(hops()).toEqual(["token", "vendor", "relay"]);
  });

  test("a refusal has its code and request id", async () => {
    const error = await failureOf(client({ getToken: () => null }).fetch("tuya", STATUS));
    expect(error).toMatchObject({ code: "unauthenticated", requestId: expect.any(String) });
  });

  if (!hasReleasedFunctions) return;
  const withFile = new FormData();
  withFile.set("photo", new Blob(["a"]));
  test.each([
    ["files", { body: withFile }],
    ["actingFor", { body: new FormData(), actingFor: "bob" }],
  ])("%s is refused by name, and never dropped", async (name, init) => {
    const error = await failureOf(client().fetch("faceid", "/a", init));
    expect(error).toMatchObject({ status: 400, message: expect.stringContaining(`\`${name}\``) });
  });
});
