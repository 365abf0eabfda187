// The two tables that claim to be complete: every key of broker.yml, and every error code.
import { readFileSync } from "node:fs";
import { PROBLEMS } from "../../shared/problem";
import { packagePath } from "../../stack/paths";

const read = (file) => readFileSync(packagePath(file), "utf8");

/** The cells of each row that begins with code, in the section under that heading. */
const rowsUnder = (page, heading) =>
  read(page)
    .split(`## ${heading}\n`)[1]
    .split(/^## /m)[0]
    .match(/^\| `.*/gm)
    .map((row) =>
      row
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
const namesIn = (cell) => cell.match(/\w+/g);

// What the table calls the things inside each key. A stage's are the top level's again.
const INSIDE = {
  cors: "`cors`",
  auth: "`auth`",
  issuers: "an issuer",
  results: "a result",
  accounts: "an account",
  objects: "a kind of object",
  grants: "a grant",
  requests: "a rule",
  records: "an entry of `records`",
  stages: "a stage",
  tests: "a test",
};

function keysIn(schema, place) {
  if (typeof schema !== "object") return [];
  const {
    properties = {},
    patternProperties = {},
    anyOf = [],
    items,
    additionalProperties,
  } = schema;
  const unnamed = [...Object.values(patternProperties), ...anyOf, items, additionalProperties];
  return [
    ...Object.entries(properties).flatMap(([key, inner]) => [
      `${key} in ${place}`,
      ...(place === "a stage" ? [] : keysIn(inner, INSIDE[key])),
    ]),
    ...unnamed.flatMap((inner) => keysIn(inner, place)),
  ];
}

test("the reference opens with a table of exactly the schema's keys, each where it goes", () => {
  const page = "docs/configuration.md";
  expect(/^## .*/m.exec(read(page))[0]).toBe("## Every key");
  const listed = rowsUnder(page, "Every key").flatMap(([keys, places]) =>
    places
      .split(/, | or /)
      .map((place) => (/^(faceid|advance|tuya|api)$/.test(place) ? "an account" : place))
      .flatMap((place) => namesIn(keys).map((key) => `${key} in ${place}`)),
  );
  expect(new Set(listed)).toEqual(new Set(keysIn(JSON.parse(read("broker.schema.json")), "top")));
});

test("troubleshooting has every error code, with its status, a cause and a fix", () => {
  const rows = rowsUnder("docs/troubleshooting.md", "Error codes").filter(
    ([cell]) => cell !== "`code`",
  );
  const [, clientCodes] = /BrokerErrorCode =([^;]*);/.exec(read("client/broker-error.ts"));
  expect(rows.map(([code]) => namesIn(code)[0]).sort()).toEqual(
    clientCodes.match(/(?<=")\w+(?=")/g).sort(),
  );
  for (const [code, [status]] of Object.entries(PROBLEMS)) {
    const sentence = expect.stringMatching(/\.$/);
    expect(rows).toContainEqual([`\`${code}\``, String(status), sentence, sentence]);
  }
});
