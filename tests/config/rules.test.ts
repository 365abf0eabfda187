// What broker.yml says of maps, objects, servers, limits and tests.
import { warningsFor } from "../../config/judge/warnings";
import { scratchFolder } from "../support/command";
import { editsOf } from "../support/config-edits";

const CLEAN = `version: 1
issuers:
  app: { issuer: https://login.acme.test/, audience: a }
  server: { issuer: https://server.acme.test/, audience: a }
accounts:
  tuya:
    region: eu
    signedHeaders: area_id
    budget: [20000/month, 1000/day]
    objects:
      job: { keep: 90 days }
    grants:
      - issuer: app
        actions: [relay]
        quota: 20/day
        cost: 2
        requests:
          - request: POST /jobs
            body:
              count: 1..2
              user?: "{sub}"
              tags[0..4]: [a, b]
            learns: { job: job.id }
            hide: [ip]
      - issuer: server
        actsFor: app
        actions: [sign]
        quota: 100/day
        requests:
          - request: GET /jobs/<job>
            query: { size?: 1..9 }
tests:
  - account: tuya
    action: relay
    claims: { sub: bob }
    allow: [{ path: /jobs, body: '{"count": 1, "tags": []}' }]
    refuse: [GET /jobs/7]
  - account: tuya
    actingFor: bob
    owns: { job: [600423083519508503] }
    allow: [GET /jobs/600423083519508503]
    refuse: [GET /jobs/600423083519508500]
`;

const { load, commandIn } = editsOf(CLEAN);

test.each([
  ['"{sub}"', "{sub}", 21, /is a map to YAML.*quotes/],
  ['"{sub}"', "*", 21, /quotes/],
  ['"{sub}"', "<jbo>", 18, /kind "jbo".*Did you mean "job"/],
  ["/<job>", "/<jobs>", 30, /kind "jobs"/],
  ["/<job>", "/x<job>", 30, /whole segments/],
  ["{ job: job.id }", "{ task: job.id }", 23, /kind "task"/],
  ["            learns: { job: job.id }\n", "", 11, /no rule learns it/],
  ["job.id }", '"job[0].id" }', 23, /joined by dots/],
  ["job.id }", "$.job.id }", 23, /joined by dots/],
  ["[ip]", "ip, lat", 24, /one field's name/],
  ["[ip]", "result.ip", 24, /one field's name/],
  ["actions: [relay]", "actions: [relay, sign]", 23, /\[relay\] alone/],
  ...["2..1", "text 9..1"].map((range) => ["1..2", range, 20, /wrong way round/]),
  ...["1...2", "1 .. 2", "1..", "01..2", "1..1e3", "1..1,000", "text 1-64", "text 0.5..1"].map(
    (range) => ["1..2", range, 20, /not a range/],
  ),
  ["[a, b]", "[]", 22, /empty list/],
  ["tags[0..4]", "tags[4]", 22, /not a field's name/],
  ["tags[0..4]", "tags?[]", 22, /not a field's name/],
  ["tags[0..4]", '"*"', 22, /not a field's name/],
  ["tags[0..4]", "count?", 22, /second time/],
  ["POST /jobs", "GET /jobs", 19, /cannot go with GET/],
  ["hide: [ip]", "form: { a: b }", 19, /cannot go with form/],
  ["hide: [ip]", "files: { a: b }", 24, /unknown key/],
  ["hide: [ip]", "query: 1..2", 24, /map of fields/],
  ["hide: [ip]", "query: { a: { b: c } }", 24, /value in query is text/],
  ["hide: [ip]", "signedHeaders: { Area_Id: b }", 24, /Did you mean "area_id"/],
  ["size?: 1..9", "size?: 1..9, page: 1..9", 31, /one query or form field/],
  ...["query", "form"].map((part) => [
    "GET /jobs/<job>\n            query: { size?: 1..9 }",
    `POST /jobs/<job>\n            ${part}: "**"`,
    31,
    /both would be open/,
  ]),
  ["90 days", "401 days", 11, /up to 400 days/],
  ["90 days", "90", 11, /minutes, hours or days/],
  ["20000/month", "5/day", 9, /two limits for one unit/],
  ["cost: 2", "cost: 1001", 16, /over the budget of 1000\/day/],
  ["cost: 2", "cost: 0.5", 16, /whole number/],
  ["actsFor: app", "actsFor: ap", 26, /Did you mean "app"/],
  ["actsFor: app", "actsFor: server", 26, /any user act for any other/],
  ["server.acme", "login.acme", 26, /any user act for any other/],
  ["- account: tuya", "- account: tuya/eu", 33, /does not have/],
  ["owns: { job", "owns: { jobs", 40, /does not have/],
  ["action: relay", "action: token", 34, /sign or relay/],
  ["[GET /jobs/7]", "[/jobs/7]", 37, /method and a path/],
])("%j changed to %j is refused on line %i", (from, to, line, message) => {
  expect(() => load(from, to)).toThrow(
    new RegExp(`^broker\\.yml:${line}: .*${message.source}`, "m"),
  );
});

test.each([
  ["ilivedata", "{ issuer: app, requests: [{ request: GET /a, query: { a: b } }] }", /no query/],
  ["faceid", "{ issuer: server, actsFor: app }", /actsFor cannot go with sign/],
  ["advance", "{ issuer: server, actsFor: app }", /actsFor cannot go with token/],
  ["tams", "{ issuer: app, requests: [{ request: POST /a, body: { a: <job> } }] }", /Add objects/],
])("%s refuses the grant %s", (vendor, grant, message) => {
  expect(() => load("tests:", `  ${vendor}: { grants: [${grant}] }\ntests:`)).toThrow(message);
});

test.each([
  ["cost: 2", "cost: 3", true],
  ["[ip]", "[lat]", true],
  ["job.id", "id", true],
  ["quota: 20/day", "quota: [5/hour, 30/day]", true],
  ["[a, b]", "[b, a]", true],
  ['count: 1..2\n              user?: "{sub}"', 'user?: "{sub}"\n              count: 1..2', true],
  ["count: 1..2", "count: 1..3", false],
  ["count: 1..2", "count?: 1..2", false],
  ["count: 1..2", "count: =1..2", false],
  ["cost: 2", "actsFor: server", false],
])("with %j changed to %j, a grant keeps its counts: %p", (from, to, isSame) => {
  const idOf = (config) => config.accounts[0].grants[0].id;
  expect(idOf(load(from, to)) === idOf(load())).toBe(isSame);
});

const RULE = "          - request: POST /jobs\n";

test.each([
  [RULE, `          - DELETE /other\n${RULE}`, /payload of DELETE \/other open/],
  [RULE, `          - GET /*/7\n${RULE}`, /overlaps the map for GET \/jobs\/<job>/],
  [
    "tests:",
    "          - request: GET /jobs/*\n            query: { all: true }\ntests:",
    /grant 2 .* any id where GET \/jobs\/<job>/,
  ],
  ["audience: a }", "audience: a, barred: [al ice] }", /bars the one sub "al ice"/],
  ["quota: 20/day", "quota: 500/day", /grant 1 .* whole budget of 1000\/day/],
  ["quota: 20/day", "quota: 1/minute", /grant 1 .* whole budget of 1000\/day/],
  ["quota: 20/day", "quota: 400/day", /grant 1 .* whole budget of 20000\/month/],
  ["    budget: [20000/month, 1000/day]\n", "", /no budget to take it from/],
  ["objects:", "objects:\n      spare: { keep: 1 day }", /kind spare, which no rule uses/],
  ["tests:", "  faceid: { grants: [{ issuer: app, quota: 1/day }] }\ntests:", /account-wide sign/],
])("%j changed to %j gives one warning", (from, to, warning) => {
  expect(warningsFor(load(from, to))).toEqual([expect.stringMatching(warning)]);
});

describe("the command", () => {
  const command = commandIn(scratchFolder());

  test("check prints shapes and runs the tests, and with --strict fails on a warning", async () => {
    const { code, stdout } = await command(["check", "--strict"]);
    expect(code).toBe(0);
    for (const line of [
      "1000/day and 20000/month for all callers",
      "Each <job> belongs to the first user who is given it, for 90 days.",
      "body: { count: 1..2, user?: {sub}, tags[0..4]: a or b }",
      "learns <job> from job.id",
      "acting for any user of app",
      "Tests: 4 passed.",
    ]) {
      expect(stdout).toContain(line);
    }
    const wide = ["quota: 20/day", "quota: 900/day"];
    expect((await command(["check"], ...wide)).code).toBe(0);
    expect((await command(["check", "--strict"], ...wide)).code).toBe(1);
  });

  test.each([
    ["count: 1..2", "count: 2..3", /^broker.yml:36: .*should be allowed.*`body.count`/],
    ["[600423083519508503]", "[600423083519508503, 600423083519508500]", /:42: .*grant 2 allows/],
    ["[GET /jobs/7]", "[GET /jobs/../7]", /^broker.yml:37: .*malformed/],
    ["[GET /jobs/7]", "[{ path: /jobs, body: { count: 9 } }]", /^broker.yml:37: .*malformed/],
  ])("check and bundle fail when %j becomes %j", async (from, to, message) => {
    for (const name of ["check", "bundle"]) {
      const { code, stderr } = await command([name], from, to);
      expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    }
  });

  test("explain names the field that failed, and takes what the user owns", async () => {
    const explain = (request, ...more) =>
      command(["explain", "tuya", "--request", request, ...more]);
    const body = '{"count":3,"tags":[]}';
    const dear = await explain(JSON.stringify({ path: "/jobs", body }), "--action", "relay");
    expect([dear.code, dear.stdout]).toEqual([1, expect.stringMatching(/body\.count.*\n.*1\.\.2/)]);

    const poll = ["GET /jobs/600423083519508503", "--acting-for", "bob"];
    expect((await explain(...poll)).stdout).toContain("not this user's");
    const owned = await explain(...poll, "--owns", '{"job": [600423083519508503]}');
    expect(owned.stdout).toContain("Allowed by grant 2");
    expect((await explain(...poll, "--owns", '{"jbo": 1}')).stderr).toMatch(/account has: job/);
  });
});
