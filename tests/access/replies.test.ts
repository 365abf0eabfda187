import { replyWith } from "../support/faults";
import { relayOf } from "../support/specs";
import { sharedWorld } from "../support/world";

const shared = sharedWorld({
  accounts: {
    tams: {
      objects: { job: { keep: "1 day" } },
      ...relayOf(
        { request: "GET /hide", hide: ["local_key", "ip"] },
        { request: "GET /learn", learns: { job: "[].id" }, hide: "id" },
        { request: "GET /jobs/<job>" },
      ),
    },
  },
});
let tams;
beforeAll(() => void (tams = shared.world.spawn("tams")));

function relay(path, status, body) {
  shared.world.intercept("tams", replyWith(status, body));
  return tams.post("tams/relay", { path });
}

test.each([
  [
    200,
    '{"id": 600423083519508503, "r": [{"LocalKey":"k", "n":1.10,"local\\u005fkey":{"a":1},"IP":1}], "t":"ip\\u732b猫"}',
    '{"id": 600423083519508503, "r": [{"n":1.10}], "t":"ip\\u732b猫"}',
  ],
  [200, '\uFEFF{"ip":1,"ip":2}', "{}"],
  [200, "", ""],
  [400, '{"error":{"local-key":"k"}}', '{"error":{}}'],
  [502, "Bad gateway", "Bad gateway"],
])("hide turns a %i of %j into %j", async (status, body, text) => {
  expect(await relay("/hide", status, body)).toMatchObject({ status, text });
});

test.each([
  ["HTML", 200, "<p>local_key</p>"],
  ["two JSON values", 200, '{}{"local_key":1}'],
  ["JSON that is not UTF-8", 200, Buffer.from('{"a":"\xe9"}', "latin1")],
  ["JSON in UTF-16", 200, Buffer.from('{"local_key":1}', "utf16le")],
  ["too deep to search", 400, `${"[".repeat(64)}{"local_key":1}${"]".repeat(64)}`],
])("a reply of %s is withheld", async (_name, status, body) => {
  for (const path of ["/hide", "/learn"]) {
    expect((await relay(path, status, body)).json.code).toBe("vendor_failed");
  }
});

test("only text and numbers in a 2xx reply are learnt, hidden or not", async () => {
  await relay("/learn", 404, [{ id: "refused" }]);
  await relay("/learn", 200, { id: "elsewhere" });
  const items = [{ id: "good" }, { id: true }, { id: null }, { id: ["inner"] }, { id: "" }, 1];
  expect((await relay("/learn", 201, items)).text).toBe("[{},{},{},{},{},1]");
  expect(await shared.world.rows()).toHaveLength(1);
  expect((await relay("/jobs/good", 200, {})).status).toBe(200);
});
