import { useFaceIdSign } from "../support/vendors";
import { anyUser, only } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

describe("FaceID signs", () => {
  const shared = sharedWorld({
    accounts: { faceid: anyUser(), "faceid/once": { ...anyUser(), singleUse: true } },
  });
  let faceid;
  beforeAll(() => void (faceid = shared.world.spawn("faceid")));

  test("a timed sign is accepted until it expires", async () => {
    const { world } = shared;
    const { status, json } = await faceid.post("faceid/sign");
    expect(status).toBe(200);
    expect(json).toMatchObject({ signVersion: "hmac_sha1", expiresIn: 100 });
    const text = Buffer.from(json.sign, "base64").subarray(20).toString();
    expect(text).toMatch(
      new RegExp(`&b=${Date.parse(json.expiresAt) / 1000}&c=\\d+&d=[1-9]\\d{9}$`),
    );

    expect(await useFaceIdSign(world, json.sign)).toHaveProperty("biz_token");
    expect(await useFaceIdSign(world, json.sign)).toHaveProperty("biz_token");
    world.advance(101);
    expect((await useFaceIdSign(world, json.sign)).error).toMatch(/EXPIRED_SIGN/);
  });

  test("a single-use sign works once, and has no expiry", async () => {
    const { json } = await faceid.post("faceid/once/sign", { ttlSeconds: 5 });
    expect(json).toMatchObject({ expiresAt: null, expiresIn: null });
    expect(await useFaceIdSign(shared.world, json.sign)).toHaveProperty("biz_token");
    expect((await useFaceIdSign(shared.world, json.sign)).error).toMatch(/REPLAY_ATTACK/);
  });

  test("the stand-in refuses a sign whose expiry was edited", async () => {
    const { json } = await faceid.post("faceid/sign");
    const bytes = Buffer.from(json.sign, "base64");
    bytes[bytes.indexOf("&b=") + 3] = "9".charCodeAt(0);
    const { error } = await useFaceIdSign(shared.world, bytes.toString("base64"));
    expect(error).toMatch(/INVALID_SIGN/);
  });

  test.each([
    [1, 1],
    [30, 30],
    [101, 100],
    [1e15, 100],
    [null, 100],
  ])("ttlSeconds %p gives %p seconds", async (ttlSeconds, expiresIn) => {
    expect((await faceid.post("faceid/sign", { ttlSeconds })).json).toMatchObject({ expiresIn });
  });

  test.each([0, -1, 1.5, "60", true, {}])(
    "ttlSeconds %p is refused by name",
    async (ttlSeconds) => {
      const { json } = await faceid.post("faceid/sign", { ttlSeconds });
      expect(json).toMatchObject({ status: 400, detail: expect.stringContaining("ttlSeconds") });
    },
  );
});

test(
  "a warm request without a quota makes no network call",
  inWorld(only("faceid"), async (world) => {
    const faceid = world.spawn("faceid");
    await faceid.post("faceid/sign");
    expect([world.calls("issuer"), world.calls("secrets"), world.calls("table")]).toEqual([
      2, 1, 0,
    ]);
    for (const sub of ["alice", "bob", "carol"]) {
      expect((await faceid.post("faceid/sign", {}, { claims: { sub } })).status).toBe(200);
    }
    expect(world.requests).toHaveLength(3);
  }),
);
