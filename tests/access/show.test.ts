// A rule's `show`: only the listed places of a reply reach the app.
import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { readJson } from "../../shared/base/json-tree";
import { keepPlaces } from "../../shared/calls/showing";
import { gistOf } from "../support/paid-calls";
import { accountOf, vendorSays } from "../support/results";
import { sharedWorld } from "../support/world";

const shared = sharedWorld({
  results: { live: { keep: "1 day" } },
  accounts: {
    "api/a": {
      keepReplies: "10 minutes",
      objects: { job: { keep: "1 day" } },
      ...accountOf(
        { request: "GET /object", show: ["code", "data.face", "jobs[].id", "jobs[].tags[]"] },
        { request: "GET /list", show: "[].id" },
        { request: "GET /both", show: ["data.face", "data"] },
        {
          request: "GET /read",
          show: "code",
          learns: { job: "job" },
          records: { live: { when: { "reply.score": "50..100" } } },
        },
        { request: "GET /jobs/<job>" },
      ),
    },
  },
});
let api;
beforeAll(() => void (api = shared.world.spawn("api")));

function relay(path, reply, status?, more?) {
  vendorSays(shared.world, reply, status);
  return api.post("api/a/relay", { path, ...more });
}

test.each([
  [
    '{"code": 1, "new": 2, "data": {"score": 3, "face": {"a": [4]}}}',
    '{"code":1,"data":{"face":{"a": [4]}}}',
  ],
  ['{"data": {"score": 3}}', '{"data":{}}'],
  ['{"Code": 1, "data.face": 2, "x": {"code": 3}}', "{}"],
  ['{"code": null, "data": null}', '{"code":null}'],
  ['{"data": "a score", "jobs": 7}', "{}"],
  ['{"data": [{"face": 1}], "jobs": {"id": 1, "[]": {"id": 2}}}', '{"jobs":{}}'],
  [
    '{"jobs": [{"id": 1, "x": 2}, 3, {"tags": [4, {"a": 5}]}, [6], {}]}',
    '{"jobs":[{"id":1},{"tags":[4,{"a": 5}]},{}]}',
  ],
  [
    '\uFEFF{"c\\u006fde": 600423083519508503.10e0, "data": {"face": "\\u732b猫"}}',
    '{"c\\u006fde":600423083519508503.10e0,"data":{"face":"\\u732b猫"}}',
  ],
  ['{"data": {"score": 1}, "data": {"face": 2, "score": 3}}', '{"data":{},"data":{"face":2}}'],
  ['[{"code": 1}]', "{}"],
  ["7", "{}"],
])("%s is cut to %s", async (reply, shown) => {
  expect((await relay("/object", reply)).text).toBe(shown);
});

test("a place may begin at a list, and the wider of two places counts", async () => {
  expect((await relay("/list", [{ id: 1, x: 2 }, { x: 3 }])).json).toEqual([{ id: 1 }, {}]);
  const data = { face: 1, score: 2 };
  expect((await relay("/both", { code: 0, data })).json).toEqual({ data });
});

test("an error is cut too, unless it is plain text, and a success that is not JSON is withheld", async () => {
  expect((await relay("/object", { code: "BAD", score: 1 }, 400)).text).toBe('{"code":"BAD"}');
  expect((await relay("/object", "Too large", 413)).text).toBe("Too large");
  expect((await relay("/object", "", 200)).status).toBe(200);
  expect(gistOf(await relay("/object", "score=97"))).toBe("502 vendor_failed yes");
});

test("learns and records read the whole reply, and a retry gets what was cut", async () => {
  const [reply, keyed] = [{ code: 0, job: randomUUID(), score: 97 }, { idempotencyKey: "k" }];
  const first = await relay("/read", reply, 200, keyed);
  expect([first.text, first.headers["broker-recorded"]]).toEqual(['{"code":0}', "live"]);
  const again = await relay("/read", reply, 200, keyed);
  expect([gistOf(again), again.text]).toEqual(["200 replayed", first.text]);
  expect(gistOf(await relay(`/jobs/${reply.job}`, {}))).toBe("200 relayed");
});

test("of any JSON, just the values at or inside the places are kept", () => {
  const name = fc.constantFrom("a", "b", "é");
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(fc.integer(), fc.string(), fc.constant(null)),
      fc.dictionary(name, tie("json")),
      fc.array(tie("json"), { maxLength: 3 }),
    ),
  }));
  const place = fc.array(fc.oneof(name, fc.constant("[]")), { minLength: 1, maxLength: 3 });
  const leavesIn = (value, path = []) =>
    typeof value === "object" && value !== null
      ? Object.entries(value).flatMap(([key, inner]) =>
          leavesIn(inner, [...path, Array.isArray(value) ? "[]" : key]),
        )
      : [{ path, value }];
  fc.assert(
    fc.property(json, fc.array(place, { minLength: 1, maxLength: 6 }), (value, places) => {
      const kept = JSON.parse(keepPlaces(readJson(JSON.stringify(value, null, 1)), places));
      const isListed = ({ path }) =>
        places.some((one) => one.every((step, at) => step === path[at]));
      expect(leavesIn(kept)).toEqual(leavesIn(value).filter(isListed));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
