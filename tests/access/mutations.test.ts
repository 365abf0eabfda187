// Allowed requests, mutated. What the broker accepts is judged again, by another parser (a YAML
// one, for which JSON is a subset) and by a check that is written out for this one rule.
import fc from "fast-check";
import { isMap, isScalar, isSeq, parseDocument } from "yaml";
import { recordCalls } from "../support/recording";
import { relayOf, TAMS_JOB, tamsJob } from "../support/specs";
import { sharedWorld } from "../support/world";

const shared = sharedWorld({
  accounts: {
    tams: relayOf(
      { request: "POST /v1/jobs", body: TAMS_JOB },
      { request: "GET /v1/list", query: { size: "1..20", "ids[1..2]?": "{ids}" } },
    ),
  },
});

const isAbsent = (node) => node === undefined || (isScalar(node) && node.value === null);
const sourceOf = (node) => (isScalar(node) && node.value !== null ? node.source : undefined);
const isWhole = (text, min, max) => String(Number(text)) === text && +text >= min && +text <= max;
const whole = (min, max) => (node) =>
  /^\d+$/.test(sourceOf(node)) && isWhole(sourceOf(node), min, max);
const is =
  (...texts) =>
  (node) =>
    texts.includes(sourceOf(node));
const anyScalar = (node) => sourceOf(node) !== undefined;
const optional = (check) => (node) => isAbsent(node) || check(node);
const listOf = (min, max, check) => (node) =>
  isSeq(node) && node.items.length >= min && node.items.length <= max && node.items.every(check);
const mapOf = (checks) => (node) =>
  isMap(node) &&
  node.items.every(({ key }) => Object.hasOwn(checks, key.value)) &&
  Object.entries(checks).every(([name, check]) => check(node.get(name, true)));

const isInitial = mapOf({
  type: is("INPUT_INITIALIZE"),
  inputInitialize: mapOf({ seed: optional(anyScalar), count: whole(1, 2) }),
});
const isDiffusion = mapOf({
  type: is("DIFFUSION"),
  diffusion: mapOf({
    width: whole(512, 1024),
    height: whole(512, 1024),
    steps: whole(10, 30),
    sdModel: is("600423083519508503"),
    sampler: is("Euler", "Euler a"),
    prompts: listOf(1, 4, mapOf({ text: anyScalar })),
  }),
});
const isJob = mapOf({
  requestId: (node) =>
    typeof node?.value === "string" && isWhole(`${[...node.value].length}`, 1, 64),
  stages: listOf(2, 2, (node) => isInitial(node) || isDiffusion(node)),
});

function isAllowedJob(text) {
  JSON.parse(text);
  const document = parseDocument(text, { schema: "json", uniqueKeys: true });
  return document.errors.length === 0 && isJob(document.contents);
}

const escaped = (text) => text.replace(/\w/, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
/** Changes one of the pattern's matches. */
const edit = (pattern, ...changes) =>
  fc.tuple(fc.nat(), fc.constantFrom(...changes)).map(([pick, change]) => (text) => {
    const matches = [...text.matchAll(pattern)];
    const match = matches[pick % matches.length];
    if (!match) return text;
    const end = match.index + match[0].length;
    return text.slice(0, match.index) + change(match[0]) + text.slice(end);
  });
const numberSpellings = [
  ...[".0", "e0", "e1", "0", ".5", " "].map((suffix) => (n) => n + suffix),
  ...["0", "+", "-", " ", "0x"].map((prefix) => (n) => prefix + n),
  (n) => String(BigInt(n) + 1n),
  (n) => String(Number(n)),
];

const bodyEdit = fc.oneof(
  edit(
    /"\w+":/g,
    escaped,
    (key) => key.toUpperCase(),
    (key) => key.replace(/[A-Z]/, (capital) => `_${capital.toLowerCase()}`),
    (key) => `${key}99,${key}`,
    (key) => `${escaped(key)}99,${key}`,
    (key) => ` ${key}\n `,
  ),
  edit(
    /"\w+":\d+/g,
    (member) => `${member},${member}9`,
    (member) => `${member},${escaped(member)}9`,
    (member) => member.replace(/\d+$/, "null"),
    (member) => member.replace(/\d+$/, "[$&]"),
    (member) => member.replace(/\d+$/, '"$&"'),
  ),
  edit(/(?<=:"?)\d+/g, ...numberSpellings),
  edit(/\{/g, ...["notifyUrl", "__proto__", "seed", ""].map((name) => () => `{"${name}":"x",`)),
  edit(/$/g, ...["{}", ',{"a":1}', "\n", "\0", "//"].map((tail) => () => tail)),
  edit(/\{"text":"[^"]*"\}/g, (item) => `${item},${item},${item}`),
);
const queryEdit = fc.oneof(
  edit(
    /\w+=/g,
    (key) => `%${key.charCodeAt(0).toString(16)}${key.slice(1)}`,
    (key) => key.toUpperCase(),
    (key) => `${key}99&${key}`,
    (key) => key.replace("=", "[]="),
  ),
  edit(/(?<==)\d+/g, ...numberSpellings),
  edit(/d\d/g, ...["d3", "d1,d2", "", "d1%2Cd3", "d1&ids=d3"].map((ids) => () => ids)),
  edit(/$/g, ...["&", "&x=1", ";size=99", "%26size=99", "#"].map((tail) => () => tail)),
);

function isAllowedQuery(url) {
  const query = new URL(url, "http://127.0.0.1").searchParams;
  const ids = query.get("ids")?.split(",") ?? [];
  return (
    ["size", "ids,size"].includes([...query.keys()].sort().join()) &&
    /^\d+$/.test(query.get("size")) &&
    isWhole(query.get("size"), 1, 20) &&
    ids.length <= 2 &&
    ids.every((id) => ["d1", "d2"].includes(id))
  );
}

test.each([
  ["body", bodyEdit, tamsJob(), (body) => ({ path: "/v1/jobs", body })],
  ["query", queryEdit, "size=10&ids=d1", (query) => ({ path: `/v1/list?${query}` })],
])("whatever %s is accepted satisfies the shape", async (part, anyEdit, honest, toRequest) => {
  const { world } = shared;
  const [tams, calls] = [world.spawn("tams"), recordCalls(world, "tams")];
  const token = world.token({ ids: ["d1", "d2"] });
  const accepted = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(anyEdit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const text = edits.reduce((before, change) => change(before), honest);
      const { status } = await tams.post("tams/relay", toRequest(text), { token });
      const call = calls.pop();
      if (!call) return void expect([400, 403]).toContain(status);
      accepted.add(text);
      if (part === "query") return void expect(isAllowedQuery(call.url)).toBe(true);
      expect([call.body.toString(), isAllowedJob(text)]).toEqual([text, true]);
    }),
    { numRuns: 1500 },
  );
  // Harmless mutations pass, so the judge above had work to do.
  expect(accepted.size).toBeGreaterThan(10);
});
