import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { parse } from "yaml";
import { describeClashes } from "../../cli/project/recipe-clashes";
import { joinRecipes } from "../../cli/project/recipes";
import { packagePath } from "../../stack/paths";
import { scratchFolder, tokenBroker } from "../support/command";
import { DIRECT_RECIPES, RECIPES, withIssuer } from "../support/recipes";

const root = scratchFolder();
const ajv = new Ajv({ allowUnionTypes: true });
const schema = JSON.parse(readFileSync(packagePath("broker.schema.json"), "utf8"));
let made = 0;
const shipped = (name) => readFileSync(packagePath("recipes", `${name}.yml`), "utf8");
const read = (text) => parse(text, { schema: "failsafe" });
const configIn = (...folder) => readFileSync(join(...folder, "broker.yml"), "utf8");

async function init(...args) {
  const cwd = join(root, String(++made));
  mkdirSync(cwd);
  return { cwd, ...(await tokenBroker(["init", ...args], { cwd })) };
}

function checkWithOwnIssuer(cwd) {
  writeFileSync(join(cwd, "broker.yml"), withIssuer(configIn(cwd), "https://login.acme.test/"));
  return tokenBroker(["check", "--strict"], { cwd });
}

const PASSED = { code: 0, stdout: expect.stringMatching(/Tests: \d+ passed/) };

test.each(RECIPES)("%s is written as shipped, and then needs only its issuer", async (name) => {
  const { cwd } = await init("--recipe", name);
  expect(configIn(cwd)).toBe(shipped(name).replace("=../", "=./node_modules/token-broker/"));
  const checked = await checkWithOwnIssuer(cwd);
  expect(checked).toMatchObject(PASSED);
  expect(checked.stdout).not.toContain("no test's reply has");
});

test.each(RECIPES)("an editor finds no fault in %s", (name) => {
  ajv.validate(schema, parse(shipped(name)));
  expect(ajv.errors).toBeNull();
});

// A recipe from each pair that undo each other is left out of each list.
const JOINABLE = [
  ["advance-ocr", "tams", "faceid-sign"],
  ["identity", "moderated-pictures", "faceid-v3"],
].map((leftOut) => [RECIPES.filter((name) => !leftOut.includes(name))]);

test.each(JOINABLE)("recipes join into one config, which loses nothing (%#)", async (names) => {
  const { cwd } = await init("--recipe", ...names);
  const { results, accounts, tests, ...head } = read(configIn(cwd));
  const asJoined = (name) =>
    DIRECT_RECIPES.includes(name)
      ? shipped(name).replace(/^( {2}| {2}- account: )(faceid|advance)\b/gm, "$&/direct")
      : shipped(name);
  const parts = names.map((name) => read(asJoined(name)));
  expect(Object.entries(accounts)).toEqual(parts.flatMap((part) => Object.entries(part.accounts)));
  expect(Object.entries(results)).toEqual(
    parts.flatMap((part) => Object.entries(part.results ?? {})),
  );
  expect(tests).toEqual(parts.flatMap((part) => part.tests));
  for (const part of parts) expect(part).toEqual({ ...part, ...head });

  const unedited = await tokenBroker(["check", "--strict"], { cwd });
  expect(unedited.code).toBe(1);
  expect(unedited.stdout.match(/^Warning.*/gm)).toEqual([expect.stringMatching(/admits nobody/)]);
  expect(await checkWithOwnIssuer(cwd)).toMatchObject(PASSED);
});

test("of all pairs of recipes, just these undo each other", () => {
  const pairs = RECIPES.flatMap((first, at) => RECIPES.slice(at + 1).map((next) => [first, next]));
  expect(pairs.filter((pair) => describeClashes(pair).length > 0).map(String)).toEqual([
    "advance-ocr,identity",
    "faceid-sign,faceid-v3",
    "moderated-pictures,tams",
  ]);
});

test.each([
  ["moderated-pictures tams", /moderated-pictures allows POST \/v1\/jobs .*, but tams /],
  ["tams chat moderated-pictures", /moderated-pictures allows POST \/v1\/jobs .*, but tams /],
  ["identity advance-ocr", /identity allows POST \S+\/v4\/check .*, but advance-ocr /],
  ["faceid-v5 faceid-v3 faceid-sign", /faceid-v3 allows POST \S+\/verify .*, but faceid-sign /],
])("init %s writes nothing, and says which call is opened", async (line, message) => {
  const { cwd, code, stderr } = await init("app", "--recipe", ...line.split(" "));
  expect([code, readdirSync(cwd), stderr]).toEqual([1, [], expect.stringMatching(message)]);
});

test("check notes a verdict that one recipe cuts and another passes on whole", async () => {
  const { cwd } = await init("--recipe", "moderated-pictures", "ilivedata");
  expect(await checkWithOwnIssuer(cwd)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^Note: ilivedata\/prompts .*text\/check .*, but ilivedata\/text /m,
    ),
  });
});

test("check warns of such recipes if they were joined by hand", async () => {
  const { cwd } = await init();
  writeFileSync(join(cwd, "broker.yml"), joinRecipes(["moderated-pictures", "tams"]));
  expect(await checkWithOwnIssuer(cwd)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /^Warning: tams\/moderated .* prompt .*, but tams grant 1 allows POST \/v1\/jobs .*\[result-bypass\]/m,
    ),
  });
});

test.each([
  ["faceid-sign advance-token identity", ["faceid", "advance", "advance/identity"], null],
  ["faceid-sign faceid-v5", ["faceid/direct", "faceid"], ['{ account: "faceid/direct" }']],
  [
    "advance-liveness advance-token",
    ["advance", "advance/direct"],
    ['{ account: "advance/direct" }'],
  ],
])("joining %s renames an account only if it must, and says so", async (line, names, advice) => {
  const { cwd, stdout } = await init("--recipe", ...line.split(" "));
  expect(Object.keys(read(configIn(cwd)).accounts)).toEqual(names);
  expect(stdout.match(/\{ account: .* \}/g)).toEqual(advice);
  expect(await checkWithOwnIssuer(cwd)).toMatchObject(PASSED);
});

test.each([
  ["--recipe tams,tuya,tams", "."],
  ["--recipe tams --recipe tuya app", "app"],
  ["app --recipe tams tuya", "app"],
  ["--recipe tams tuya app", "app"],
  ["chat --recipe tams tuya", "chat"],
])("init %s writes both recipes to %s", async (line, folder) => {
  const { cwd } = await init(...line.split(" "));
  expect(Object.keys(read(configIn(cwd, folder)).accounts)).toEqual(["tams", "tuya"]);
});

test.each(["--recipe ../broker", "--recipe tams tuyya", "app --recipe tams nope"])(
  "init %s writes nothing, and lists the recipes",
  async (line) => {
    const { cwd, code, stderr } = await init(...line.split(" "));
    expect([code, readdirSync(cwd)]).toEqual([1, []]);
    expect(stderr).toContain(`no recipe "${line.split(" ").at(-1)}"`);
    expect(stderr.match(/(?<=^ {2})[\w-]+(?= +\w)/gm)).toEqual(RECIPES);
  },
);

test("a config that exists is kept, and init says that no recipe was added", async () => {
  const { cwd } = await init("--recipe", "tams");
  const before = configIn(cwd);
  const { stdout } = await tokenBroker(["init", "--recipe", "tuya"], { cwd });
  expect([configIn(cwd), existsSync(join(cwd, "tuya"))]).toEqual([before, false]);
  expect(stdout).toContain("no recipe was added");
});
