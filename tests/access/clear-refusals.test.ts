// An account's own size limit, and the 403s that say what is wrong with a file or an id.
import { httpApiEvent } from "../support/function";
import { photo } from "../support/recipes";
import { recordCalls } from "../support/recording";
import { anyUser, as, OPEN, relayOf } from "../support/specs";
import { sharedWorld } from "../support/world";

const RULES = [
  { request: "POST /photo", files: { photo: "10..100" } },
  { request: "POST /either", files: { photo: ["1..10", "50..100"] } },
  { request: "POST /jobs", learns: { job: "id" } },
  { request: "GET /jobs", query: { "ids[]": "<job>" } },
  { request: "POST /copy", body: { kind: "blank" } },
  { request: "POST /copy", body: { from: ["none", "<job>"] } },
  { request: "POST /stages", body: { "stages[]": [{ a: 1, b: 2, c: 3 }, { job: "<job>" }] } },
  { request: "POST /form", form: { job: "<job>", "user?": "{sub}" } },
];
const SIGNED = [
  { request: "POST /a", query: { id: "<job>" }, body: "**" },
  { request: "POST /a", query: { id: "*" }, body: { code: "ping" } },
];
const shared = sharedWorld({
  accounts: {
    "api/rules": { auth: "bearer", objects: { job: { keep: "1 day" } }, ...relayOf(...RULES) },
    tuya: {
      objects: { job: { keep: "1 day" } },
      grants: [
        ...relayOf({ request: "POST /jobs", learns: { job: "id" } }).grants,
        ...anyUser({ requests: SIGNED }).grants,
      ],
    },
    tams: { ...OPEN.tams, maxRequestBytes: 100 },
    "tams/large": { ...OPEN.tams, maxRequestBytes: 5_800_000 },
  },
});
let api, tams;
beforeAll(async () => {
  [api, tams] = ["api", "tams"].map((name) => shared.world.spawn(name));
  recordCalls(shared.world, "api", { id: "7" });
  await api.post("api/rules/relay", { method: "POST", path: "/jobs" });
});

const reasonFor = async (request, sub = "alice") =>
  (await api.post("api/rules/relay", request, as(sub))).json.detail?.split(": ")[1] ?? "allowed";

test.each([
  ["/photo", 100, "allowed"],
  ["/photo", 101, "`files.photo` is too large, at 101 bytes."],
  ["/photo", 9, "`files.photo` is too small, at 9 bytes."],
  ["/photo", 0, "`files.photo` is an empty file."],
  ["/either", 101, "`files.photo` is too large, at 101 bytes."],
  ["/either", 20, "`files.photo` has a value that is not allowed."],
])("at %s, a file of %i bytes: %s", async (path, size, reason) => {
  expect(await reasonFor({ path, files: { photo: photo(size) } })).toBe(reason);
});

test.each([
  ["query.ids[0]", (id) => ({ path: `/jobs?ids=${id}` })],
  ["body.from", (id) => ({ path: "/copy", body: `{"from": "${id}"}` })],
  [
    "body.stages[1].job",
    (id) => ({ path: "/stages", body: `{"stages": [{"a": 1, "b": 2, "c": 3}, {"job": ${id}}]}` }),
  ],
  ["form.job", (id) => ({ path: "/form", form: { job: id } })],
])(
  "an id at %s that is another's, or nobody's, is refused in the same words",
  async (field, requestFor) => {
    const words = `\`${field}\` names an object that is not the user's.`;
    expect(await reasonFor(requestFor("7"))).toBe("allowed");
    expect([
      await reasonFor(requestFor("7"), "bob"),
      await reasonFor(requestFor("8"), "bob"),
    ]).toEqual([words, words]);
  },
);

test("another user's sub is refused as that, and what is no id at all is not", async () => {
  expect(await reasonFor({ path: "/form", form: { job: "7", user: "bob" } })).toBe(
    "`form.user` is not the user's, according to the token.",
  );
  expect(await reasonFor({ path: "/stages", body: '{"stages": [{"job": {}}]}' })).not.toMatch(
    /user's/,
  );
});

test("a rule that refuses an id does not hide that another would take the body itself", async () => {
  const tuya = shared.world.spawn("tuya");
  const hashed = await tuya.post("tuya/sign", { path: "/a?id=7", bodySha256: "0".repeat(64) });
  expect(hashed.json).toMatchObject({ status: 403, needsBody: true });
  expect((await tuya.post("tuya/sign", { path: "/a?id=7", body: '{"code":"ping"}' })).status).toBe(
    200,
  );
});

describe("maxRequestBytes", () => {
  const ofSize = (bytes, body = "") => JSON.stringify({ path: "/v1/jobs", body }).padEnd(bytes);

  test.each(["sign", "relay"])(
    "holds a %s to that many bytes, before it is parsed",
    async (action) => {
      expect((await tams.post(`tams/${action}`, ofSize(100))).status).toBe(200);
      const calls = shared.world.requests.length;
      for (const body of [ofSize(101), ofSize(100, "é"), "not JSON".repeat(20)]) {
        const { json } = await tams.post(`tams/${action}`, body);
        expect(json).toMatchObject({ status: 413, code: "too_large" });
        expect(json.detail).toContain(
          `maxRequestBytes of 100. It has ${Buffer.byteLength(body)} bytes`,
        );
      }
      expect(shared.world.requests.length).toBe(calls);
    },
  );

  test("counts what the app sent, and not the gateway's base64 of it", async () => {
    const headers = { authorization: `Bearer ${shared.world.token()}` };
    const statuses = [];
    for (const size of [100, 101]) {
      const event = httpApiEvent("/v1/tams/sign", btoa(ofSize(size)), headers);
      statuses.push((await tams.send({ ...event, isBase64Encoded: true })).status);
    }
    expect(statuses).toEqual([200, 413]);
  });

  test("never raises the limit, and is not told to a stranger", async () => {
    expect((await tams.post("tams/large/sign", ofSize(4 * 1024 * 1024 + 1))).status).toBe(413);
    expect((await tams.post("tams/sign", ofSize(101), { token: null })).status).toBe(401);
  });
});
