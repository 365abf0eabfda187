// docs/tutorial.md, followed from top to bottom. Links stand in for `npm install`, and packaging for the deploy.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { packagePath } from "../../stack/paths";
import { run, scratchFolder } from "../support/command";
import { startDevIn } from "../support/dev";
import { codeBlocksIn, patternOf } from "../support/snippets";
import { only } from "../support/specs";
import { inWorld } from "../support/world";

const page = readFileSync(packagePath("docs/tutorial.md"), "utf8");
const [setUp, ...steps] = page.split(/^## /m).slice(1, -1);
const deploy = steps.pop();
const cwd = join(scratchFolder(), "my-broker");
const env = { npm_config_offline: "true", npm_config_yes: "false" };
let dev;

const commandsIn = (section) =>
  codeBlocksIn(section, "sh")
    .flatMap((block) => block.trim().split("\n"))
    .map((line) => line.replace(/ +#.*/, ""));

function saveScript(section) {
  const [, name] = /Save this as `(\S+)`/.exec(section);
  const [code] = codeBlocksIn(section, "js");
  writeFileSync(join(cwd, name), code.replaceAll("http://127.0.0.1:3000", dev.url));
}

/** A step shows the whole file, or one line that replaces the line with its key or goes last. */
function configAfter(step) {
  const [whole] = codeBlocksIn(step, "yaml");
  if (whole) return whole;
  const [line] = codeBlocksIn(step, "text");
  const before = readFileSync(dev.configFile, "utf8");
  const sameKey = new RegExp(`^${line.split(":")[0]}:.*\\n`, "m");
  return sameKey.test(before) ? before.replace(sameKey, line) : before + line;
}

function install(name, from = packagePath("node_modules", name)) {
  mkdirSync(join(cwd, "node_modules/.bin"), { recursive: true });
  symlinkSync(from, join(cwd, "node_modules", name), "junction");
  const { bin = {} } = JSON.parse(readFileSync(join(from, "package.json"), "utf8"));
  for (const [command, file] of Object.entries(bin)) {
    symlinkSync(join(from, file), join(cwd, "node_modules/.bin", command));
  }
}

beforeAll(async () => {
  const [init, ...rest] = commandsIn(setUp);
  expect(rest).toEqual(["cd ../my-broker", "npm install", "npx token-broker dev"]);
  const inCheckout = { cwd: packagePath(), env: { ...env, PROJECT: cwd } };
  const made = await run("sh", ["-c", init.replace("../my-broker", '"$PROJECT"')], inCheckout);
  expect(made).toMatchObject({ code: 0 });
  install("token-broker", packagePath());
  install("serverless");
  dev = await startDevIn(cwd);
  saveScript(setUp);
});
afterAll(() => dev?.stop());

test("the steps are a sign, a quota, a relay, an owner, a result and a receipt", () => {
  const titles = steps.map((step) => step.split("\n")[0]).join();
  expect(titles).toMatch(/sign,.*quota,.*Relay.*,.*owner,.*result,.*receipt$/);
});

test.each(steps.map((step) => [step.split("\n")[0], step]))(
  "%s prints what the page says",
  async (_title, step) => {
    expect(await dev.save(configAfter(step))).toContain("Reloaded");
    saveScript(step);
    let printed = "";
    for (const command of commandsIn(step)) {
      if (command.startsWith("npm install ")) install(command.split(" ")[2]);
      else printed += (await run("sh", ["-c", command], { cwd, env })).output;
    }
    expect(printed).toMatch(patternOf(codeBlocksIn(step, "text").at(-1)));
  },
);

test(
  "the last step's commands pass, with stand-ins for AWS and the issuer",
  inWorld(only("faceid"), async (world) => {
    const config = parse(readFileSync(dev.configFile, "utf8"));
    const useIssuers = (more) => writeFileSync(dev.configFile, stringify({ ...config, ...more }));
    useIssuers(parse(codeBlocksIn(deploy, "yaml")[0]));
    const [region, ...commands] = commandsIn(deploy);
    const outputs = [];
    for (const command of commands) {
      // Only this command calls the issuer.
      if (command.includes("doctor")) {
        useIssuers({
          issuers: { app: { issuer: `${world.services.urls.issuer}/`, audience: "a" } },
        });
      }
      const line = command.replace("npm run deploy --", "npx serverless package");
      const { code, output } = await run("sh", ["-c", `${region}\n${line}`], {
        cwd,
        env: { ...env, ...world.services.environment },
        input: '{"apiKey": "key", "apiSecret": "tutorial-secret"}',
      });
      expect({ command, code, output }).toMatchObject({ code: 0 });
      outputs.push(output);
    }
    expect(outputs).toEqual([
      expect.stringContaining("broker.yml is valid"),
      expect.stringContaining("Created token-broker/prod/faceid in eu-west-1"),
      expect.stringContaining("signs now"),
      expect.stringContaining("Service packaged"),
      expect.stringMatching(/^ok +issuer app[^]*^unproved +faceid/m),
    ]);
  }),
  180_000,
);
