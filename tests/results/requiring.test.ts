// `<result.field>` and `requires`: what they match, whose results they read, and how often.
import { randomUUID } from "node:crypto";
import { fileOf, receiptsOf } from "../support/receipts";
import { recordCalls, tableCalls } from "../support/recording";
import { accountOf, CARD, claimsIn, READ_CARD, readCard, vendorSays } from "../support/results";
import { sha256 } from "../support/sha256";
import { anyUser, as, relayOf } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const OK = { when: { "reply.ok": true } };
const json = (path, body) => ({
  path,
  body: typeof body === "string" ? body : JSON.stringify(body),
});
const withFile = (path, bytes, more = {}) => ({
  path,
  files: { f: { ...fileOf(bytes), ...more } },
});

describe("a field of a result", () => {
  const shared = sharedWorld({
    results: { ...CARD, copy: { keep: "1 day", receipt: true } },
    accounts: {
      "api/a": accountOf(
        READ_CARD,
        "GET /people/<card.number>",
        { request: "GET /query", query: { "n[1..3]": "<card.number>" } },
        { request: "POST /form", form: { n: "<card.number>" } },
        { request: "POST /value", body: { n: "<card.number>" } },
        { request: "POST /name", body: { n: "<card.name>" } },
        { request: "POST /digest", body: { n: "<card.photo>" } },
        { request: "POST /list", body: { "n[]": "<card.number>" } },
        { request: "POST /file", files: { f: "<card.photo>" } },
        { request: "POST /text-file", files: { f: "<card.number>" } },
        { request: "POST /choice", body: { n: ["none", "<card.number>"], count: "1..2" } },
        {
          request: "POST /either",
          body: [
            { a: "<card.number>", b: "*" },
            { b: "*", c: "*" },
          ],
        },
        {
          request: "POST /copy",
          body: { n: "<card.number>" },
          records: {
            copy: {
              ...OK,
              values: { n: "<card.number>", "name?": "<card.name>" },
              digests: { p: "<card.photo>" },
            },
          },
        },
      ),
      tams: anyUser({ actions: ["sign"], requests: ["GET /v1/<card.number>"] }),
    },
  });
  let api;
  const relay = (request, sub = "alice") => api.post("api/a/relay", request, as(sub));
  beforeAll(async () => {
    api = shared.world.spawn("api");
    vendorSays(shared.world, '{"ok": true, "number": 1000}');
    await relay(readCard("\u00ef\u00bf\u00bd"));
    vendorSays(shared.world, { ok: true, number: "2000", name: "Bob" });
    await relay(readCard("bob's"), "bob");
  });
  // The bytes of alice's card are those of this character.
  const HERS = "\ufffd";
  const long = (last) => json("/list", { n: [...Array(5000).fill(1000), last, 1000] });

  test.each([
    { path: "/people/1000" },
    { path: "/query?n=1000,1000" },
    { path: "/form", form: { n: "1000" } },
    json("/value", { n: 1000 }),
    json("/value", '{"n": "\\u0031000"}'),
    json("/digest", { n: HERS }),
    long(1000),
    withFile("/file", HERS, { filename: "any name.png" }),
    withFile("/text-file", "1000"),
    json("/choice", { n: 1000, count: 1 }),
    json("/either", { a: 1000, b: 1 }),
  ])("allows alice's own (%#), and tells anyone else which result is needed", async (request) => {
    expect((await relay(request)).status).toBe(200);
    expect((await relay(request, "bob")).json).toMatchObject({
      code: "forbidden",
      detail: expect.stringContaining("is not what this user's result card holds"),
    });
    const { json, audit } = await relay(request, "carol");
    for (const text of [json.detail, audit.cause])
      expect(text).toContain("needs the result card, which");
  });

  test.each([
    { path: "/people/01000" },
    { path: "/query?n=1000,2000" },
    json("/value", '{"n": 1e3}'),
    json("/value", '{"n": 1000.0}'),
    json("/value", { n: "1000 " }),
    json("/value", { n: [1000] }),
    json("/value", { n: null }),
    json("/value", '{"n": 2000, "n": 1000}'),
    json("/digest", { n: sha256(HERS) }),
    json("/digest", '{"n": "\\ud800"}'),
    long(2000),
    withFile("/file", "other", { filename: HERS }),
    withFile("/file", sha256(HERS)),
    // A file stands for its size in a range, but not here.
    withFile("/text-file", "x".repeat(1000)),
  ])("refuses what is only like it (%#)", async (request) => {
    const calls = shared.world.calls("api");
    expect([(await relay(request)).status, shared.world.calls("api")]).toEqual([403, calls]);
  });

  test("matches nothing if the result lacks it", async () => {
    expect((await relay(json("/name", { n: "Bob" }), "bob")).status).toBe(200);
    for (const n of ["", "undefined"]) {
      expect((await relay(json("/name", { n }))).json.detail).toContain(
        "needs the result card with a name",
      );
    }
  });

  test("holds at another vendor's function, for a signature too", async () => {
    const tams = shared.world.spawn("tams");
    const signs = async (sub) =>
      (await tams.post("tams/sign", { path: "/v1/1000" }, as(sub))).status;
    expect([await signs("alice"), await signs("bob")]).toEqual([200, 403]);
  });

  test("is copied as it is, and an optional copy of a field that is not there is left out", async () => {
    await relay(json("/copy", { n: 1000 }));
    const { values, digests } = await receiptsOf(shared.world).verified("copy", "alice");
    expect([values, digests]).toEqual([{ n: "1000" }, { p: sha256(HERS) }]);
  });

  test("is not read for a request that does without it, or that fails elsewhere", async () => {
    const from = shared.world.requests.length;
    const statuses = [];
    for (const body of [
      { n: "none", count: 1 },
      { n: 1000, count: 3 },
    ]) {
      statuses.push((await relay(json("/choice", body), "carol")).status);
    }
    expect([statuses, tableCalls(shared.world, from)]).toEqual([[200, 403], []]);
  });
});

test(
  "requires picks the grant, and many grants, rules and results cost one read",
  (() => {
    const names = Array.from({ length: 100 }, (_, n) => `r${n}`);
    const record = { ...OK, values: { id: "reply.id" } };
    const grants = [
      ...names.map((name) => ({
        issuer: "app",
        requests: [{ request: `POST /get/${name}`, records: { [name]: record } }],
      })),
      ...names.slice(2).map((name) => ({ issuer: "app", requests: [`GET /gate/<${name}.id>`] })),
      { issuer: "app", requires: ["r0", "r1"], requests: ["GET /gate/*"], quota: "1/day" },
    ];
    const results = Object.fromEntries(names.map((name) => [name, { keep: "1 day" }]));
    return inWorld(
      { results, accounts: { "api/a": { auth: "bearer", grants } } },
      async (world) => {
        world.advanceToMidnight();
        vendorSays(world, { ok: true, id: "mine" });
        const api = world.spawn("api");
        const get = (name) => api.post("api/a/relay", { method: "POST", path: `/get/${name}` });
        const gate = async (id) => {
          const from = world.requests.length;
          const { status, json } = await api.post("api/a/relay", { path: `/gate/${id}` });
          expect(tableCalls(world, from).filter((call) => call !== "UpdateItem")).toEqual([
            "BatchGetItem",
          ]);
          return json.detail ?? status;
        };
        expect(await gate("any")).toContain("it needs the result r0");
        await get("r0");
        expect(await gate("any")).toContain("it needs the result r1");
        await get("r99");
        expect(await gate("mine")).toBe(200);
        await get("r1");
        expect([await gate("any"), await gate("any")]).toEqual([
          200,
          expect.stringContaining("quota"),
        ]);
      },
    );
  })(),
);

describe("whose results they are", () => {
  const SERVER = { iss: "https://server.test/", sub: "server" };
  const OTHER = { iss: "https://other.test/" };
  const USE = { request: "POST /use", files: { f: "<card.photo>" } };
  const shared = sharedWorld({
    issuers: {
      server: { issuer: SERVER.iss, audience: "my-app" },
      other: { issuer: OTHER.iss, audience: "my-app", header: "X-Other" },
    },
    results: { ...CARD, theirs: { keep: "1 day" } },
    accounts: {
      "api/a": {
        auth: "bearer",
        grants: [
          { issuer: "other", requests: [{ request: "POST /theirs", records: { theirs: OK } }] },
          { issuer: "other", requires: ["theirs"], requests: ["GET /gate"] },
          { issuer: "app", requires: ["card"], requests: ["GET /gate"] },
          { issuer: "server", actsFor: "app", requests: [READ_CARD, USE] },
        ],
      },
    },
  });
  let api;
  beforeAll(() => {
    api = shared.world.spawn("api");
    vendorSays(shared.world, { ok: true, number: 1 });
  });
  const byServer = (request, actingFor) =>
    api.post("api/a/relay", { ...request, actingFor }, { claims: SERVER });

  test("a server records and matches those of the user that it names, who gets the receipt", async () => {
    await byServer(readCard("hers"), "alice");
    const uses = async (sub) => (await byServer(withFile("/use", "hers"), sub)).status;
    expect([await uses("alice"), await uses("bob"), await uses("server")]).toEqual([200, 403, 403]);
    const receipts = receiptsOf(shared.world);
    expect(claimsIn((await receipts.ask("card", "alice")).json).sub).toBe("alice");
    await receipts.expectNone("card", "server");
    const asServer = await receipts.instance.post("results/card/receipt", {}, { claims: SERVER });
    expect(asServer.status).toBe(401);
  });

  test("with the tokens of two issuers, each result is read for its own issuer's user", async () => {
    const [holder, nobody] = [randomUUID(), randomUUID()];
    const both = (request, app, other) =>
      api.post("api/a/relay", request, {
        ...as(app),
        headers: { "x-other": shared.world.token({ ...OTHER, sub: other }) },
      });
    const gate = async (app, other) => (await both({ path: "/gate" }, app, other)).status;
    await byServer(readCard(), holder);
    expect([await gate(holder, nobody), await gate(nobody, holder)]).toEqual([200, 403]);
    await both({ method: "POST", path: "/theirs" }, nobody, "stranger");
    expect([await gate(nobody, "stranger"), await gate("stranger", nobody)]).toEqual([200, 403]);
  });
});

test(
  "in a config without results, <card.photo> in a path is still that very text",
  inWorld({ accounts: { tams: relayOf("GET /a/<card.photo>") } }, async (world) => {
    recordCalls(world, "tams");
    const tams = world.spawn("tams");
    const statusOf = async (path) => (await tams.post("tams/relay", { path })).status;
    expect([await statusOf("/a/<card.photo>"), await statusOf("/a/b")]).toEqual([200, 403]);
    expect(world.calls("table")).toBe(0);
  }),
);
