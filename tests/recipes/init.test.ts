import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { parse } from "yaml";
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
  expect(await checkWithOwnIssuer(cwd)).toMatchObject(PASSED);
});

test.each(RECIPES)("an editor finds no fault in %s", (name) => {
  ajv.validate(schema, parse(shipped(name)));
  expect(ajv.errors).toBeNull();
});

test("all the recipes join into one config, which loses nothing of any", async () => {
  const { cwd } = await init("--recipe", ...RECIPES);
  const { results, accounts, tests, ...head } = read(configIn(cwd));
  const asJoined = (name) =>
    DIRECT_RECIPES.includes(name)
      ? shipped(name).replace(/^( {2}| {2}- account: )(faceid|advance)\b/gm, "$&/direct")
      : shipped(name);
  const parts = RECIPES.map((name) => read(asJoined(name)));
  expect(Object.entries(accounts)).toEqual(parts.flatMap((part) => Object.entries(part.accounts)));
  expect(Object.entries(results)).toEqual(
    parts.flatMap((part) => Object.entries(part.results ?? {})),
  );
  expect(tests).toEqual(parts.flatMap((part) => part.tests));
  for (const part of parts) expect(part).toEqual({ ...part, ...head });

  const unedited = await tokenBroker(["check", "--strict"], { cwd });
  expect(unedited.code).toBe(1);
  expect(unedited.stdout.match(/^Warning.*/gm)).toEqual([expect.stringMatching(/admits nobody/)]);
  expect(unedited.stdout).toMatch(/^Note: tams\/moderated .* prompt .*, but tams grant 1 allows/m);
  expect(await checkWithOwnIssuer(cwd)).toMatchObject(PASSED);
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
