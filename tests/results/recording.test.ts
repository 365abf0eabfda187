// Which replies give a result, and what it then holds.
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { FAULTS } from "../support/faults";
import { fileOf, receiptsOf } from "../support/receipts";
import { accountOf, claimsIn, vendorSays } from "../support/results";
import { sha256 } from "../support/sha256";
import { sharedWorld } from "../support/world";

const OK = { "reply.ok": true };
const recording = (path, r, more = {}) => ({ request: `POST /${path}`, records: { r }, ...more });
const shared = sharedWorld({
  cors: { origins: ["https://app.test"] },
  results: { r: { keep: "1 day", receipt: true }, second: { keep: "1 day" } },
  accounts: {
    "api/a": {
      objects: { job: { keep: "1 day" } },
      ...accountOf(
        recording("when", {
          when: {
            "reply.code": ["SUCCESS", 1000],
            "reply.data.score": "50.0..100.0",
            "reply.data.id": "text 2..4",
            "reply.user": "{sub}",
            "reply.any": "*",
          },
        }),
        recording("maybe", { when: { ...OK, "reply.data.mask?": "0.0..0.5" } }),
        recording("whole", { when: { "reply.n": ["-20..20", 1000] }, values: { v: "reply.n" } }),
        recording("value", { when: OK, values: { v: "reply.v" } }),
        recording("digest", { when: OK, digests: { d: "reply.v" } }),
        recording("base64", { when: OK, digests: { d: "base64 reply.v" } }),
        recording("optional", {
          when: OK,
          values: { "v?": "reply.v" },
          digests: { "d?": "base64 reply.v" },
        }),
        recording(
          "body",
          { when: OK, values: { v: "body.a.b", q: "query.q" }, digests: { d: "body.a.b" } },
          { body: { a: { b: "*" } }, query: { q: "*" } },
        ),
        recording(
          "form",
          { when: OK, values: { v: "form.a.b" }, digests: { d: "files.f" } },
          { form: { "a.b": "*" }, files: { "f?": "*" } },
        ),
        recording(
          "hide",
          { when: { "reply.score": "9..10" }, values: { v: "reply.score" } },
          { hide: ["score"] },
        ),
        recording("learn", { when: OK }, { learns: { job: "id" } }),
        {
          request: "POST /two",
          records: { r: { when: OK }, second: { when: { "reply.too": true } } },
        },
        "POST /plain",
      ),
    },
  },
});
let api, receipts;
beforeAll(() => void ([api, receipts] = [shared.world.spawn("api"), receiptsOf(shared.world)]));

/** A new user's call, and the result that they then have. */
async function call(path, reply, { status = 200, sub = randomUUID(), ...request } = {}) {
  vendorSays(shared.world, reply, status);
  const options = { claims: { sub }, headers: { origin: "https://app.test" } };
  const answer = await api.post("api/a/relay", { method: "POST", path, ...request }, options);
  const { json } = await receipts.ask("r", sub);
  const result = json.receipt && claimsIn(json).result;
  expect(answer.headers["broker-recorded"]?.split(",").includes("r") ?? false).toBe(
    Boolean(result),
  );
  return { ...answer, result };
}

describe("when", () => {
  const good = { code: "SUCCESS", data: { score: 50, id: "ab" }, any: false };
  const withData = (more) => ({ data: { ...good.data, ...more } });
  const answer = (change) => {
    const sub = randomUUID();
    return call("/when", { ...good, user: sub, ...change }, { sub });
  };

  test.each([
    {},
    { code: 1000 },
    { code: "1000" },
    withData({ score: 99.9 }),
    withData({ score: "100" }),
  ])("matches with %j", async (change) => {
    const { result, audit } = await answer(change);
    expect(result).toMatchObject({ values: {}, digests: {} });
    expect(audit).toMatchObject({ recorded: ["r"], cause: null });
  });

  test.each([
    [{ code: "success" }, "reply.code"],
    [{ code: ["SUCCESS"] }, "reply.code"],
    [{ code: undefined }, "reply.code"],
    [withData({ score: 49.99 }), "reply.data.score"],
    [withData({ score: 100.01 }), "reply.data.score"],
    [withData({ score: null }), "reply.data.score"],
    [withData({ score: true }), "reply.data.score"],
    [{ data: [good.data] }, "reply.data.score"],
    [{ data: undefined, "data.score": 60 }, "reply.data.score"],
    [withData({ id: "abcde" }), "reply.data.id"],
    [{ user: "another" }, "reply.user"],
    [{ any: null }, "reply.any"],
    [{ any: {} }, "reply.any"],
  ])("does not match with %j, and the reply is passed on", async (change, place) => {
    const { result, status, json, audit } = await answer(change);
    expect([result, status, json.user === undefined]).toEqual([undefined, 200, false]);
    expect(audit).toMatchObject({
      recorded: [],
      cause: expect.stringContaining(place),
      Degraded: 0,
    });
  });
});

describe("a place that ends in ?", () => {
  const recorded = async (data) => (await call("/maybe", `{"ok": true${data}}`)).audit.recorded;

  test.each(["", ', "data": null', ', "data": {}', ', "data": {"mask": null}'])(
    "may be missing, as in %j",
    async (data) => expect(await recorded(data)).toEqual(["r"]),
  );

  test.each(["[]", '[{"mask": 0}]', '""', "0", "false", '{"mask": []}', '{"mask": ""}'])(
    "does not match under %s",
    async (data) => expect(await recorded(`, "data": ${data}`)).toEqual([]),
  );

  test.each([
    ...["0.5", "1e-05", "5E-1", "0.005e+2", "50e-2", "1e-400", "0e0", "-0.0e1"].map((n) => [
      n,
      ["r"],
    ]),
    ...["0.97", "9.7e-1", "5.0000000000000000001e-1", "-1e-05", "1e999999999", '"1e-05"'].map(
      (n) => [n, []],
    ),
  ])("must match if it is there, and %s records %j", async (mask, names) => {
    expect(await recorded(`, "data": {"mask": ${mask}}`)).toEqual(names);
  });
});

test.each([
  ...["1e3", "1.0E+1", "1.5e1", "-200e-1"].map((n) => [n, n]),
  ...["15e-1", "2.1e1", "1e4"].map((n) => [n, undefined]),
])("%s is a whole number only if it equals one, and is stored as written", async (n, stored) => {
  expect((await call("/whole", `{"n": ${n}}`)).result?.values.v).toBe(stored);
});

test.each([
  ["a 400", '{"ok": true, "v": 1}', 400],
  ["a 500", '{"ok": true, "v": 1}', 500],
  ["a key twice", '{"ok": false, "ok": true, "v": 1}', 200],
  [
    "a key twice, escaped and far from the verdict",
    '{"ok": true, "v": 1, "x": [{"a": 1, "\\u0061": 2}]}',
    200,
  ],
  ["two values", '{"ok": true, "v": 1} {}', 200],
  ["text", "ok", 200],
  ["nothing", "", 200],
  ["bytes that are not UTF-8", Buffer.from('{"ok": true, "v": "\xff"}', "latin1"), 200],
  ["too deep a nest", `{"ok": true, "v": 1, "x": ${"[".repeat(70)}${"]".repeat(70)}}`, 200],
])("%s records nothing, and is passed on as it came", async (_name, reply, status) => {
  const answer = await call("/value", reply, { status });
  expect([answer.result, answer.status, answer.bytes]).toEqual([
    undefined,
    status,
    Buffer.from(reply),
  ]);
});

test.each([
  ['"text"', "text"],
  ['"\\u732b \\"<b>\\"\\n"', '猫 "<b>"\n'],
  ["600423083519508503", "600423083519508503"],
  ["88.50", "88.50"],
  ["0", "0"],
  ["false", "false"],
])("the value %s is stored as text, or as that text's digest", async (json, text) => {
  const reply = `\uFEFF{"ok": true, "v": ${json}}`;
  expect((await call("/value", reply, { status: 201 })).result.values).toEqual({ v: text });
  expect((await call("/digest", reply)).result.digests).toEqual({ d: sha256(text) });
});

test("a digest may be of a text of any length, and base64 may have line breaks", async () => {
  const face = Buffer.alloc(2 * 1024 * 1024, "face");
  const v = face.toString("base64").replace(/.{76}/g, "$&\r\n");
  expect((await call("/base64", { ok: true, v })).result.digests).toEqual({ d: sha256(face) });
  expect((await call("/digest", { ok: true, v })).result.digests).toEqual({ d: sha256(v) });
});

test.each([
  ["/value", undefined, "v is missing"],
  ["/value", null, "v is missing"],
  ["/value", "", "v is empty"],
  ["/value", "private".padEnd(1025, "x"), "v is over 1024 characters"],
  ["/value", ["private"], "v is not a single text"],
  ["/value", { private: 1 }, "v is not a single text"],
  ["/value", "private\ud800", "v has half of a character"],
  ["/digest", "", "d is empty"],
  ["/base64", "\n", "d is empty"],
  ["/base64", "https://private.test/a.png", "d is not valid base64"],
  ["/base64", "private", "d is not valid base64"],
  ["/base64", 1234, "d is not valid base64"],
])(
  "%s with a bad field (%#) stores nothing, and the log names the field",
  async (path, v, cause) => {
    const { result, status, audit } = await call(path, { ok: true, v });
    expect([result, status]).toEqual([undefined, 200]);
    expect(audit.cause).toContain(`its field ${cause}`);
    expect(JSON.stringify(audit)).not.toContain("private");
  },
);

test("a field whose name ends in ? is left out instead", async () => {
  const fieldsFor = async (v) => {
    const { values, digests } = (await call("/optional", { ok: true, v })).result;
    return Object.keys({ ...values, ...digests });
  };
  expect([await fieldsFor("AAAA"), await fieldsFor("!"), await fieldsFor(null)]).toEqual([
    ["v", "d"],
    ["v"],
    [],
  ]);
});

test("fields come from the request's body, query, form and files, and none reaches the log", async () => {
  const ok = { ok: true };
  const json = await call("/body?q=private+1", ok, { body: '{"a": {"b": "priv\\u0061te"}}' });
  expect(json.result).toMatchObject({
    values: { v: "private", q: "private 1" },
    digests: { d: sha256("private") },
  });
  const form = { "a.b": "private" };
  const sent = await call("/form", ok, { form, files: { f: fileOf("bytes") } });
  expect(sent.result).toMatchObject({ values: { v: "private" }, digests: { d: sha256("bytes") } });
  expect((await call("/form", ok, { form })).audit.cause).toContain("d is missing");
  expect((await call("/form", ok, { form, files: { f: fileOf("") } })).audit.cause).toContain(
    "d is empty",
  );
  expect(shared.world.logs.join()).not.toContain("private");
});

test("a hidden field is read before it is hidden, and a page may read the header", async () => {
  const { json, result, headers } = await call("/hide", { score: 9, more: 1 });
  expect([json, result.values]).toEqual([{ more: 1 }, { v: "9" }]);
  expect(headers["access-control-expose-headers"]).toContain("Broker-Recorded");
});

test("a reply that is withheld records nothing", async () => {
  expect((await call("/learn", { ok: true, id: "first" })).result).toBeDefined();
  expect(await call("/learn", { ok: true, id: "first" })).toMatchObject({
    status: 409,
    result: undefined,
  });
  const v = shared.world.secrets["api/a"].key;
  expect(await call("/value", { ok: true, v })).toMatchObject({ status: 502, result: undefined });
});

test("a vendor cannot set the header itself, and a rule without records logs no such field", async () => {
  shared.world.intercept("api", (_request, response) =>
    response.writeHead(200, { "broker-recorded": "r" }).end("{}"),
  );
  const { headers, audit } = await api.post("api/a/relay", { method: "POST", path: "/plain" });
  expect([headers["broker-recorded"], "recorded" in audit]).toEqual([undefined, false]);
});

test("each of a rule's results is judged and written by itself", async () => {
  expect((await call("/two", { ok: true, too: true })).headers["broker-recorded"]).toBe("r,second");
  expect((await call("/two", { too: true })).headers["broker-recorded"]).toBe("second");

  shared.world.intercept("table", async (request, response, real) => {
    const body = await buffer(request);
    const { method, url, headers } = request;
    const again = Object.assign(Readable.from([body]), { method, url, headers });
    (body.includes("second#result#") ? FAULTS.serverError : real)(again, response);
  });
  const { status, audit, result } = await call("/two", { ok: true, too: true });
  shared.world.restore("table");
  expect([status, audit.recorded, Boolean(result)]).toEqual([503, ["r"], true]);
});
