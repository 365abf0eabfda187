import { FAULTS, replyWith } from "../support/faults";
import { only } from "../support/specs";
import { inWorld } from "../support/world";

const FACEID = only("faceid");
const statusOf = async (instance, token) =>
  (await instance.post("faceid/sign", {}, { token })).status;
const withKid = (world, kid) => world.token({}, { ...world.services.issuer.keys[0], kid });

test(
  "a new key works at once, and a withdrawn one stops at the next read, remembered tokens too",
  inWorld(FACEID, async (world) => {
    const { issuer } = world.services;
    const faceid = world.spawn("faceid");
    const old = world.token();
    expect(await statusOf(faceid, old)).toBe(200);
    issuer.addKey();
    expect(await statusOf(faceid, world.token())).toBe(200);

    issuer.keys.shift();
    world.advance(590);
    expect(await statusOf(faceid, old)).toBe(200);
    world.advance(10);
    expect(await statusOf(faceid, old)).toBe(401);
  }),
);

test(
  "a key that is replaced under the same kid takes its tokens with it",
  inWorld(FACEID, async (world) => {
    const { issuer } = world.services;
    const faceid = world.spawn("faceid");
    const old = world.token();
    await statusOf(faceid, old);
    issuer.addKey().kid = issuer.keys.shift().kid;
    world.advance(600);
    expect([await statusOf(faceid, old), await statusOf(faceid, world.token())]).toEqual([
      401, 200,
    ]);
  }),
);

test.each([
  ["up", undefined, 401],
  ["down", FAULTS.serverError, 503],
])(
  "a flood of unknown key ids while the issuer is %s causes one read in 10 s",
  (_state, fault, status) =>
    inWorld(FACEID, async (world) => {
      const faceid = world.spawn("faceid");
      await statusOf(faceid, world.token());
      if (fault) world.intercept("issuer", fault);
      const flood = Array.from({ length: 50 }, (_, n) => withKid(world, `kid-${n}`));
      for (const reads of [2, 3]) {
        for (const token of flood) expect(await statusOf(faceid, token)).toBe(status);
        expect(world.calls("issuer", "openid-configuration")).toBe(reads);
        expect(await statusOf(faceid, world.token())).toBe(200);
        world.advance(10);
      }
    })(),
);

test(
  "known keys outlast an outage for 6 hours and no longer",
  inWorld(FACEID, async (world) => {
    const faceid = world.spawn("faceid");
    await faceid.post("faceid/sign");
    world.intercept("issuer", FAULTS.serverError);
    world.advance(6 * 3600 - 60);
    expect((await faceid.post("faceid/sign")).audit).toMatchObject({ status: 200, Degraded: 1 });
    world.advance(60);
    expect((await faceid.post("faceid/sign")).status).toBe(503);
    expect(await statusOf(faceid, world.token({ exp: 1 }))).toBe(401);
  }),
);

test.each([
  [
    "is for another issuer",
    (url) => ({ issuer: "https://other.example.com/", jwks_uri: `${url}/jwks` }),
  ],
  [
    "names keys that are not on https",
    (url) => ({ issuer: `${url}/`, jwks_uri: "ftp://127.0.0.1/jwks" }),
  ],
])("a discovery document that %s is not followed", (_name, document) =>
  inWorld(FACEID, async (world) => {
    world.intercept("issuer", replyWith(200, document(world.services.urls.issuer)));
    const { status, audit } = await world.spawn("faceid").post("faceid/sign");
    expect([status, world.calls("issuer")]).toEqual([503, 1]);
    expect(audit.cause).toMatch(/discovery document/);
  })(),
);

test(
  "an issuer that takes 2 s for each call works, and the secret is read meanwhile",
  inWorld(FACEID, async (world) => {
    world.intercept("issuer", (request, response, real) =>
      setTimeout(real, 2000, request, response),
    );
    expect((await world.spawn("faceid").post("faceid/sign")).status).toBe(200);
    expect(world.requests.at(-1).request.url).toBe("/jwks");
    expect(world.calls("secrets")).toBe(1);
  }),
);
