import { FAULTS } from "../support/faults";
import { anyUser } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

describe("claims", () => {
  const cases = [
    [{ plan: "gold" }, { plan: "gold" }, true],
    [{ plan: "gold" }, { plan: "Gold" }, false],
    [{ plan: "gold" }, { plan: ["free", "gold"] }, true],
    [{ plan: "gold" }, { plan: [["gold"]] }, false],
    [{ plan: "gold" }, { plan: "free gold" }, false],
    [{ plan: "gold" }, { plan: "*" }, false],
    [{ plan: "gold" }, {}, false],
    [{ plan: "*" }, { plan: "gold" }, false],
    [{ plan: ["gold", "team"] }, { plan: "team" }, true],
    [{ plan: "gold", staff: true }, { plan: "gold" }, false],
    [{ scope: "kyc" }, { scope: "openid kyc" }, true],
    [{ scope: "kyc" }, { scope: ["openid", "kyc"] }, true],
    [{ scope: "kyc" }, { scope: "kyc:read" }, false],
    [{ scp: "kyc" }, { scp: "kyc openid" }, true],
    [{ "cognito:groups": "staff" }, { "cognito:groups": ["staff"] }, true],
    [{ "https://example.com/a.b": "1" }, { "https://example.com/a.b": 1 }, true],
    [{ "a.b": "1" }, { a: { b: "1" } }, false],
    [{ verified: true }, { verified: true }, true],
    [{ verified: true }, { verified: false }, false],
    [{ level: "1.5" }, { level: 1.5 }, false],
    [{ id: "9007199254740992" }, { id: 2 ** 53 }, false],
    [{ id: "null" }, { id: null }, false],
    [{ id: "undefined" }, {}, false],
    [{ id: "[object Object]" }, { id: {} }, false],
    [{ constructor: "function Object() { [native code] }" }, {}, false],
  ].map((row, index) => [...row, `faceid/case-${index}`]);
  const shared = sharedWorld({
    accounts: Object.fromEntries(
      cases.map(([claims, , , account]) => [account, anyUser({ claims })]),
    ),
  });
  let faceid;
  beforeAll(() => void (faceid = shared.world.spawn("faceid")));

  test.each(cases)(
    "a grant for %j and a token with %j: %p",
    async (_grant, claims, isAllowed, account) => {
      expect((await faceid.post(`${account}/sign`, {}, { claims })).status).toBe(
        isAllowed ? 200 : 403,
      );
    },
  );
});

describe("request rules", () => {
  const requests = [
    "GET /devices/{devices}/status",
    "POST /homes/{https://example.com/homes}/*/on",
    "GET /files/**",
    "GET /名前/a%20b/%2A",
  ];
  const shared = sharedWorld({ accounts: { tuya: anyUser({ requests }) } });
  const claims = {
    devices: ["d1", "客厅", 42, "*", "**", "d2/x"],
    "https://example.com/homes": "h1",
  };
  let tuya;
  beforeAll(() => void (tuya = shared.world.spawn("tuya")));

  test.each([
    ["GET /devices/d1/status", 200],
    ["GET /devices/%64%31/status?any=query", 200],
    ["GET /devices/客厅/status", 200],
    ["GET /devices/42/status", 200],
    ["GET /devices/d2/status", 403],
    ["GET /devices/D1/status", 403],
    ["GET /Devices/d1/status", 403],
    ["GET /devices/d1,d2/status", 403],
    ["GET /devices/d2/x/status", 403],
    ["GET /devices/{devices}/status", 403],
    ["GET /devices/d1", 403],
    ["GET /devices/d1/status/more", 403],
    ["DELETE /devices/d1/status", 403],
    ["POST /homes/h1/lamp/on", 200],
    ["POST /homes/h1/on", 403],
    ["POST /homes/h1/a/b/on", 403],
    ["GET /files/a", 200],
    ["GET /files/a/b/c", 200],
    ["GET /files", 403],
    ["GET /%E5%90%8D%E5%89%8D/a b/*", 200],
    ["GET /名前/a b/c", 403],
  ])("%s is a %i", async (line, status) => {
    const [, method, path] = /(\w+) (.*)/.exec(line);
    expect((await tuya.post("tuya/sign", { method, path }, { claims })).status).toBe(status);
  });

  test("an action that the grant does not list is refused, and the vendor hears nothing", async () => {
    const { status } = await tuya.post("tuya/relay", { path: "/files/a" }, { claims });
    expect([status, shared.world.calls("tuya", "/files")]).toEqual([403, 0]);
  });
});

const ATTESTER = {
  issuer: "https://attest.example.com",
  audience: "projects/1",
  header: "X-Attest",
};
const attested = (world, more = {}) => ({
  headers: {
    "x-attest": world.token({ iss: ATTESTER.issuer, aud: ["projects/1"], sub: "app", ...more }),
  },
});

describe("attestation", () => {
  const spec = {
    issuers: { attester: ATTESTER },
    accounts: {
      "tams/strict": anyUser({ attestation: "attester", requests: ["GET /a"] }),
      tams: {
        grants: [
          { issuer: "app", attestation: "attester", requests: ["GET /a", "GET /b"] },
          { issuer: "app", requests: ["GET /b"] },
        ],
      },
    },
  };

  test(
    "missing or invalid is a 401, unless another grant allows the request",
    inWorld(spec, async (world) => {
      const tams = world.spawn("tams");
      const statusOf = async (route, path, options = {}) =>
        (await tams.post(route, { path }, options)).status;
      expect(await statusOf("tams/sign", "/a", attested(world))).toBe(200);
      expect(await statusOf("tams/sign", "/a")).toBe(401);
      expect(await statusOf("tams/sign", "/a", attested(world, { exp: 1 }))).toBe(401);
      expect(await statusOf("tams/sign", "/a", { headers: { "x-attest": world.token() } })).toBe(
        401,
      );
      expect(await statusOf("tams/sign", "/b")).toBe(200);
      expect(await statusOf("tams/sign", "/c", attested(world))).toBe(403);
      expect(await statusOf("tams/strict/sign", "not a path")).toBe(401);
    }),
  );

  test(
    "one that could not be checked is a 503, unless another grant allows the request",
    inWorld(spec, async (world) => {
      const tams = world.spawn("tams");
      await tams.post("tams/sign", { path: "/b" });
      world.intercept("issuer", FAULTS.serverError);
      expect((await tams.post("tams/sign", { path: "/a" }, attested(world))).status).toBe(503);
      expect((await tams.post("tams/strict/sign", { path: "/a" }, attested(world))).status).toBe(
        503,
      );
      expect((await tams.post("tams/sign", { path: "/b" }, attested(world))).status).toBe(200);
    }),
  );
});

test(
  "the same sub from another issuer is another caller, with its own grants and quota",
  inWorld(
    {
      issuers: { partner: { issuer: "https://partner.example.com", audience: "my-app" } },
      accounts: {
        faceid: { grants: ["app", "partner"].map((issuer) => ({ issuer, quota: "1/day" })) },
        "faceid/ours": anyUser(),
      },
    },
    async (world) => {
      const faceid = world.spawn("faceid");
      const partner = { claims: { iss: "https://partner.example.com" } };
      expect((await faceid.post("faceid/sign")).audit).toMatchObject({
        status: 200,
        issuer: "app",
      });
      expect((await faceid.post("faceid/sign", {}, partner)).audit).toMatchObject({
        status: 200,
        issuer: "partner",
      });
      expect((await faceid.post("faceid/ours/sign", {}, partner)).status).toBe(403);
    },
  ),
);

const thousand = (make) => Array.from({ length: 1000 }, (_, n) => make(n));

test(
  "1,000 grants and 1,000 device ids in a claim are fine",
  inWorld(
    {
      accounts: {
        tuya: {
          grants: thousand((n) => ({ issuer: "app", requests: [`GET /{devices}/call-${n}`] })),
        },
      },
    },
    async (world) => {
      const tuya = world.spawn("tuya");
      const claims = { devices: thousand((n) => `vdevo1234567890123${n}`) };
      const statusOf = async (path) => (await tuya.post("tuya/sign", { path }, { claims })).status;
      expect(await statusOf("/vdevo1234567890123999/call-999")).toBe(200);
      expect(await statusOf("/vdevo12345678901231000/call-999")).toBe(403);
    },
  ),
);
