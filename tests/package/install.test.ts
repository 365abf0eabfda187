// The package as its users get it. A git URL installs the last commit, not the working tree.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../stack/paths";
import { run, scratchFolder } from "../support/command";
import { GOOD_CALLS } from "../support/specs";

async function succeed(cwd, program, ...args) {
  const { code, stdout, output } = await run(program, args, { cwd });
  if (code !== 0) throw new Error(`${program} ${args.join(" ")} exited with ${code}:\n${output}`);
  return stdout;
}

const tarballs = scratchFolder();
const SOURCES = {
  "npm pack's tarball": async () => {
    await succeed(packagePath(), "npm", "pack", "--pack-destination", tarballs);
    return join(tarballs, readdirSync(tarballs)[0]);
  },
  "a git URL": async () => `git+${pathToFileURL(packagePath())}`,
};

describe.each(Object.keys(SOURCES))("installed from %s", (source) => {
  const folder = scratchFolder();
  const command = join(folder, "node_modules/.bin/token-broker");
  beforeAll(async () =>
    succeed(folder, "npm", "install", "--prefix", ".", "--no-audit", await SOURCES[source]()),
  );

  test("it brings no test, build or deploy tool, and none of its own sources", () => {
    const present = (path) => existsSync(join(folder, "node_modules", path));
    const unwanted = [
      "jest",
      "serverless",
      "esbuild",
      "typescript",
      "playwright-core",
      "token-broker/tests",
      "token-broker/scripts",
    ];
    expect(unwanted.filter(present)).toEqual([]);
    const wanted = ["LICENSE", "broker.schema.json", "openapi.yml", "dist/client/index.d.ts"];
    expect(wanted.filter((file) => present(`token-broker/${file}`))).toEqual(wanted);
  });

  test("dev serves the playground, and all five vendors to the installed client", async () => {
    const dev = spawn(command, ["dev", "--port", "0"], { cwd: folder });
    try {
      const [url] = /http:\S+/.exec(await once(dev.stdout, "data"));
      expect(await (await fetch(url)).text()).toContain("playground");
      copyFileSync(join(__dirname, "app.mjs"), join(folder, "app.mjs"));
      expect(JSON.parse(await succeed(folder, process.execPath, "app.mjs", url))).toMatchObject({
        sign: { expiresIn: 100 },
        token: { token: expect.any(String) },
        ...Object.fromEntries(
          Object.entries(GOOD_CALLS).map(([vendor, { answer }]) => [vendor, answer]),
        ),
      });
    } finally {
      dev.kill();
    }
  });

  test("init writes a project that installs, bundles and packages", async () => {
    const project = join(folder, "project");
    await succeed(folder, command, "init", "project");
    await succeed(project, "npm", "install", "--no-audit");
    await succeed(project, "npx", "--no", "token-broker", "bundle");
    await succeed(project, "npx", "--no", "serverless", "package");
    expect(
      readdirSync(join(project, ".serverless")).filter((file) => file.endsWith(".zip")),
    ).toHaveLength(6);
  });
});
