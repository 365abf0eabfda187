import { createHash } from "node:crypto";
import { recordCalls } from "../support/recording";
import { anyUser, as, relayOf, TAMS_JOB, tamsJob } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const hashOf = (text) => createHash("sha256").update(text).digest("hex");

test(
  "a narrow config refuses bob's four requests before the vendor, and passes the honest ones whole",
  inWorld(
    {
      accounts: {
        tams: {
          objects: { job: { keep: "1 day" } },
          ...relayOf(
            { request: "POST /v1/jobs", body: TAMS_JOB, learns: { job: "job.id" } },
            { request: "GET /v1/jobs/<job>" },
          ),
        },
        faceid: relayOf({ request: "POST /token", form: { liveness_id: "demo", uuid: "{sub}" } }),
        advance: relayOf({
          request: "POST /license",
          body: { licenseEffectiveSeconds: "60..600", applicationId: "com.example.app" },
        }),
      },
    },
    async (world) => {
      const [tams, faceid, advance] = ["tams", "faceid", "advance"].map((name) => {
        const instance = world.spawn(name);
        const calls = recordCalls(world, name, '{"job":{"id":600423083519508777}}');
        return { calls, relay: (body, sub) => instance.post(`${name}/relay`, body, as(sub)) };
      });
      const job = tamsJob().replaceAll(",", " ,\r\n");
      const licence = '{"applicationId":"com.example.\\u0061pp", "licenseEffectiveSeconds":600}';
      const form = { liveness_id: "demo", uuid: "alice" };
      const honest = [
        await tams.relay({ path: "/v1/jobs", body: job }, "alice"),
        await tams.relay({ path: "/v1/jobs/600423083519508777" }, "alice"),
        await faceid.relay({ path: "/token", form }, "alice"),
        await advance.relay({ path: "/license", body: licence }, "alice"),
      ];
      expect(honest.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
      expect(tams.calls.map(({ body }) => body.toString())).toEqual([job, ""]);
      expect(Object.fromEntries(await faceid.calls[0].form())).toMatchObject(form);
      expect(advance.calls[0].body.toString()).toBe(licence);

      const dear = tamsJob({ count: 4, width: 1536, height: 1536, steps: 60 });
      const refused = [
        await tams.relay({ path: "/v1/jobs/600423083519508777" }, "bob"),
        await tams.relay({ path: "/v1/jobs", body: dear }, "bob"),
        await tams.relay({ path: "/v1/jobs", body: tamsJob({ steps: 60 }) }, "bob"),
        await tams.relay({ path: "/v1/jobs", body: tamsJob({}, { notifyUrl: "x" }) }, "bob"),
        await faceid.relay({ path: "/token", form }, "bob"),
        await advance.relay({ path: "/license", body: licence.replace("600", "86400") }, "bob"),
        await advance.relay({ path: "/license", body: licence.replace("com.", "org.") }, "bob"),
      ];
      expect(refused.map(({ json }) => `${json.status} ${/`(.*?)`/.exec(json.detail)[1]}`)).toEqual(
        [
          "403 path",
          "403 body.stages[0].inputInitialize.count",
          "403 body.stages[1].diffusion.steps",
          "403 body.notifyUrl",
          "403 form.uuid",
          "403 body.licenseEffectiveSeconds",
          "403 body.applicationId",
        ],
      );
      expect([tams, faceid, advance].map(({ calls }) => calls.length)).toEqual([2, 1, 1]);
    },
  ),
);

/** For each shape, what it takes and what it refuses. */
function eachShape(part, rows, toRequest) {
  const rules = rows.map(([shape], n) => ({ request: `POST /${n}`, [part]: shape }));
  const shared = sharedWorld({ accounts: { tuya: relayOf(...rules) } });
  let tuya;
  beforeAll(() => void (tuya = shared.world.spawn("tuya")));
  const claims = { sub: "alice", ids: ["d1", 42, "1e3", ""] };

  test.each(rows.map((row, n) => [...row, n]))("%j", async (_shape, takes, refuses, n) => {
    const taken = [];
    for (const text of [...takes, ...refuses]) {
      const request = { method: "POST", ...toRequest(`/${n}`, text) };
      const { status } = await tuya.post("tuya/relay", request, { claims });
      if (status === 200) taken.push(text);
      else expect([text, status]).toEqual([text, 403]);
    }
    expect(taken).toEqual(takes);
  });
}

describe("a JSON value under the shape", () => {
  const ID = "600423083519508503";
  const rows = [
    ["*", ['"a"', '""', "1e3", "false"], ["null", "[]", "{}"]],
    ["**", ["null", '[{"a":[]}]'], ['{"a":1,"a":1}', '[{"b":{"a":1,"\\u0061":2}}]']],
    [
      "1..4",
      ["1", "4", '"2"'],
      ["0", "5", "40", "-1", "2.0", "1e0", "2E0", '"02"', '"+2"', '" 2"', '"2\\n"', '"２"', "true"],
    ],
    ["-5..0", ["-5", "0", '"-1"'], ["-6", "-50", "1", "-0"]],
    ["0.0..1.5", ["0", "1", "1.50", "0.001"], ["1.5000000000000000001", "-0.1", '".5"', '"1."']],
    ["0.0..1.0", [`0.${"1".repeat(9998)}`], [`0.${"1".repeat(9999)}`]],
    [`1..${ID}`, [ID], ["600423083519508504"]],
    ["text 2..3", ['"ab"', '"😀😀😀"', '"\\ud83d\\ude00a"'], ['"😀"', '"abcd"', "123"]],
    ["{ids}", ['"d1"', "42", '"42"', '"1e3"'], ['"D1"', "42.0", "1e3", '["d1"]', '"{ids}"', '""']],
    ["true", ["true"], ["false", '"true"', "1"]],
    [ID, [ID, `"${ID}"`], ["600423083519508500", `${ID}.0`, "6.00423083519508503e17"]],
    ["=true", ['"true"'], ["true"]],
    ["=*", ['"*"'], ['"a"']],
    ["=", ['""'], ['"="']],
    [
      ["a", "1..2", { b: "*" }],
      ['"a"', "2", '{"b":1}'],
      ['"b"', "3", "{}", '["a"]'],
    ],
    [
      { b: "*", "c?": "1..1" },
      ['{"b":1}', '{"c":1,"\\u0062":1}', '{"b":1,"c":null}'],
      ["{}", '{"b":null}', '{"B":1}', '{"b":1,"c":2}', '{"b":1,"d":null}', '{"b":1,"__proto__":1}'],
    ],
    [{ "b[]": "*" }, ['{"b":[1]}', '{"b":["",2]}'], ['{"b":[]}', '{"b":"1,2"}', '{"b":[[1]]}']],
    [
      { "b[0..2]?": "x" },
      ["{}", '{"b":[]}', '{"b":["x","x"]}'],
      ['{"b":["x","x","x"]}', '{"b":{}}'],
    ],
    [{ "=b[]?": "*" }, ["{}", '{"b[]":1}'], ['{"b":[1]}']],
  ].map(([shape, ...rest]) => [{ a: shape }, ...rest]);
  eachShape("body", rows, (path, json) => ({ path, body: `{"a":${json}}` }));
});

describe("a body under the shape", () => {
  const nested = (depth) => `{"a":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;
  const rows = [
    [undefined, [undefined, "", "{}", " { } "], ["[]", "null", '{"a":null}', " ", "a"]],
    [{ "a?": "*" }, [undefined, '{"a":1}\n'], ['{"a":1}{}', '{"a":1},', "\uFEFF{}", "{'a':1}"]],
    [{ a: "**" }, [nested(64)], [undefined, nested(65), nested(500_000)]],
    ["**", [undefined, "not JSON", '{"a":1,"a":2}'], []],
  ];
  eachShape("body", rows, (path, body) => ({ path, body }));
});

describe("a query under the shape", () => {
  const rows = [
    [undefined, ["", "&"], ["a", "a=", "=1"]],
    [
      { a: "1..4", "b?": "true" },
      ["a=1", "b=true&%61=%34"],
      ["", "A=1", "a=+1", "a=1&b=1", "a=1&c"],
    ],
    [{ "a[1..2]": "{ids}" }, ["a=d1", "a=d1%2C42"], ["a=", "a=d1,", "a=d1,d2", "a=d1,d1,d1"]],
    [{ "a[0..2]": "*" }, ["a=1"], ["a=", "a", "a=,1"]],
    [{ "=a[]": "*" }, ["a[]=1,2"], ["a=1"]],
    ["**", ["", "a=1&b=2"], []],
  ];
  eachShape("query", rows, (path, query) => ({ path: `${path}?${query}` }));
});

describe("a map", () => {
  const shared = sharedWorld({
    accounts: {
      tams: relayOf({ request: "GET /a", query: { a: "*" } }),
      tuya: {
        signedHeaders: ["area_id", "call_id"],
        ...anyUser({
          actions: ["sign", "relay"],
          requests: [
            { request: "POST /form", form: { "a?": "*" } },
            { request: "POST /body", body: { "a?": "hidden-option" } },
            { request: "POST /body", body: { b: "1..2" } },
            { request: "POST /any", body: "**" },
            { request: "GET /query", query: { a: "*" } },
            { request: "GET /open", query: ["**", { a: "*" }] },
            { request: "GET /headers", signedHeaders: { area_id: "{sub}" } },
            "POST /line",
            "GET /slash/",
            "GET /below/**",
          ],
        }),
      },
    },
  });
  let tuya;
  beforeAll(() => void (tuya = shared.world.spawn("tuya")));
  const bodySha256 = hashOf("{}");

  test.each([
    ["relay", { path: "/form", form: { a: "1&b=2" } }, 200],
    ["relay", { path: "/form", body: "{}" }, 403],
    ["relay", { path: "/form?a=1", form: {} }, 403],
    ["relay", { path: "/body", form: { a: "hidden-option" } }, 403],
    ["relay", { path: "/any", form: { a: "1" } }, 403],
    ["relay", { path: "/body", body: '{"b":2}' }, 200],
    ["relay", { path: "/headers", signedHeaders: { AREA_ID: "alice" } }, 200],
    ["relay", { path: "/headers", signedHeaders: { area_id: "bob" } }, 403],
    ["relay", { path: "/query?a=1", signedHeaders: { call_id: "1" } }, 403],
    ["sign", { path: "/query?a=1" }, 200],
    ["sign", { path: "/query?a=1%26b%3D2" }, 403],
    ["sign", { path: "/query?a=1%3D2" }, 403],
    ["sign", { path: "/open?b=1%26c" }, 200],
    ["sign", { path: "/form", form: { a: "YQ==" } }, 200],
    ["sign", { path: "/form", form: { a: "1&b" } }, 403],
    ["sign", { path: "/any", bodySha256 }, 200],
    ["sign", { path: "/line?any=1", bodySha256 }, 200],
    ["sign", { path: "/slash/" }, 200],
    ["sign", { path: "/slash" }, 403],
    ["sign", { path: "/query/?a=1" }, 400],
    ["sign", { path: "/below/a/" }, 400],
  ])("%s of %j is a %i", async (action, request, status) => {
    const reply = await tuya.post(`tuya/${action}`, request);
    expect([reply.status, reply.json.needsBody]).toEqual([status, undefined]);
  });

  test("asks for the body in place of its hash, unless it would take no body", async () => {
    const { json } = await tuya.post("tuya/sign", { path: "/body", bodySha256 });
    expect(json).toMatchObject({ status: 403, needsBody: true });
    const form = await tuya.post("tuya/sign", { path: "/form", bodySha256 });
    expect([form.status, form.json.needsBody]).toEqual([403, undefined]);
  });

  test("refuses a key that stands twice in a query", async () => {
    const tams = shared.world.spawn("tams");
    const { json } = await tams.post("tams/relay", { path: "/a?a=1&%61=1" });
    expect(json.detail).toMatch(/`query` has a key twice/);
  });

  test("names the first fitting rule's field, not what it allows, and logs no caller's text", async () => {
    const value = await tuya.post("tuya/relay", { path: "/body", body: '{"a":"private-value"}' });
    expect(value.json.detail).toMatch(/`body\.a` has a value that is not allowed/);
    expect(value.audit.cause).toMatch(/grant 1 fails on its request: body\.a /);
    const name = await tuya.post("tuya/relay", { path: "/query?a=1&private-name=1" });
    expect(name.json.detail).toMatch(/`query\.private-name` is not allowed/);
    expect(value.text + name.text).not.toContain("hidden-option");
    expect(tuya.logs.join()).not.toContain("private-");
  });
});
