import fc from "fast-check";
import { withoutFields } from "../../shared/calls/hiding";
import { compareDecimals } from "../../shared/base/decimal";
import { readJson } from "../../shared/base/json-tree";

function plain(value) {
  if (value.type === "list") return [...value.items()].map(plain);
  if (value.type === "text") return value.text;
  if (value.type !== "object") return JSON.parse(value.text);
  return Object.fromEntries([...value.members()].map(([key, inner]) => [key.text, plain(inner)]));
}

function expectToAgree(text) {
  let expected = "not JSON";
  try {
    expected = [JSON.parse(text)];
  } catch {
    // Refused by both.
  }
  const read = readJson(text);
  expect(typeof read === "string" ? read : [plain(read)]).toEqual(expected);
}

const PIECES = [
  ...'{}[]:,"\\ \n\t\f\u00a0\0-+.eE019/ué\ud83d',
  ...["true", "false", "null", "nul", '"a"', '"a":', "\\u00e9", "\\u12", "\\x", "\uFEFF"],
];
const soup = (maxLength) =>
  fc.array(fc.constantFrom(...PIECES), { maxLength }).map((pieces) => pieces.join(""));
const anyJson = fc
  .tuple(fc.jsonValue({ stringUnit: "binary" }), fc.constantFrom(0, 1, "\t"))
  .map(([value, indent]) => JSON.stringify(value, null, indent));

test("it reads JSON as JSON.parse does", () => fc.assert(fc.property(anyJson, expectToAgree)));

test("it refuses what JSON.parse refuses", () => {
  fc.assert(fc.property(soup(7), expectToAgree), { numRuns: 20_000 });
  const damaged = fc.tuple(anyJson, fc.nat(), fc.nat(2), soup(2)).map(([text, at, cut, junk]) => {
    const start = at % text.length;
    return text.slice(0, start) + junk + text.slice(start + cut);
  });
  fc.assert(fc.property(damaged, expectToAgree), { numRuns: 5000 });
});

test.each([
  ["escapes", `"${"\\n".repeat(2_000_000)}"`],
  ["text", `"${"a".repeat(4_000_000)}"`],
  ["digits", "1".repeat(4_000_000)],
])("it takes megabytes of %s", (_name, text) => expect(readJson(text).end).toBe(text.length));

test("hiding takes out those fields and no others, and leaves JSON", () => {
  const key = fc.constantFrom("local_key", "Local-Key", "localKey", "key", "id", "ip");
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(1, "local_key", null),
      fc.array(tie("tree"), { maxLength: 3 }),
      fc.dictionary(key, tie("tree"), { noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(tree, fc.nat(2), (value, indent) => {
      const text = JSON.stringify(value, null, indent);
      const expected = JSON.parse(text, (name, kept) => (/^(l|ip)/i.test(name) ? undefined : kept));
      expect(JSON.parse(withoutFields(readJson(text), ["local_key", "IP"]).toString())).toEqual(
        expected,
      );
    }),
    { numRuns: 2000 },
  );
});

test("decimals are ordered as numbers are", () => {
  const decimal = fc
    .tuple(fc.integer({ min: -20_000, max: 20_000 }), fc.nat(3))
    .map(([digits, places]) => (digits / 10 ** places).toFixed(places));
  fc.assert(
    fc.property(decimal, decimal, (a, b) => Math.sign(compareDecimals(a, b)) === Math.sign(a - b)),
    { numRuns: 2000 },
  );
});
