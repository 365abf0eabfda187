// The package as its users get it. A git URL installs the last commit, not the working tree.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../stack/paths";
import { run, scratchFolder } from "../support/command";
import { startAwsAccount } from "../support/aws-account";
import { configOf } from "../support/project";
import { startDev } from "../support/dev";
import { GOOD_CALLS } from "../support/specs";

async function succeed(cwd, program, ...args) {
  const { code, stdout, output } = await run(program, args, { cwd });
  if (code !== 0) throw new Error(`${program} ${args.join(" ")} exited with ${code}:\n${output}`);
  return stdout;
}

async function runApp(folder, url, client) {
  copyFileSync(join(__dirname, "app.mjs"), join(folder, "app.mjs"));
  return JSON.parse(await succeed(folder, process.execPath, "app.mjs", url, client));
}

const VERDICTS = {
  sign: { expiresIn: 100 },
  token: { token: expect.any(String) },
  ...Object.fromEntries(
    ["faceid", "advance", "tuya", "ilivedata", "tams"].map((name) => [
      name,
      GOOD_CALLS[name].answer,
    ]),
  ),
};

describe("token-broker-client, installed from npm pack's tarball", () => {
  const folder = scratchFolder();

  test("it reaches all five vendors", async () => {
    const tarball = await succeed(
      packagePath(),
      "npm",
      "pack",
      "./client",
      "--pack-destination",
      folder,
    );
    await succeed(
      folder,
      "npm",
      "install",
      "--prefix",
      ".",
      "--no-audit",
      `./${tarball.trim().split("\n").at(-1)}`,
    );
    const dev = await startDev();
    try {
      expect(await runApp(folder, dev.url, "token-broker-client")).toMatchObject(VERDICTS);
    } finally {
      await dev.stop();
    }
  });
});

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
      expect(await runApp(folder, url, "token-broker/client")).toMatchObject(VERDICTS);
    } finally {
      dev.kill();
    }
  });

  test("init writes a project that installs and packages what its config needs", async () => {
    const project = join(folder, "project");
    await succeed(folder, command, "init", "project");
    await succeed(project, "npm", "install", "--no-audit");
    const zips = async () => {
      await succeed(project, "npx", "--no", "serverless", "package");
      return readdirSync(join(project, ".serverless")).filter((file) => file.endsWith(".zip"));
    };
    expect(await zips()).toHaveLength(6);

    const accounts = { faceid: { grants: [{ issuer: "app" }] } };
    writeFileSync(join(project, "broker.yml"), JSON.stringify(configOf(accounts)));
    expect(await zips()).toEqual(["faceid.zip"]);
    expect(readFileSync(join(project, ".build/faceid/config.json"), "utf8")).toContain("acme.test");

    const aws = await startAwsAccount();
    const { stdout } = await run(command, ["secret", "set", "faceid", "--stage", "prod"], {
      cwd: project,
      env: {
        AWS_ENDPOINT_URL: aws.url,
        AWS_ENDPOINT_URL_SECRETS_MANAGER: aws.url,
        AWS_ACCESS_KEY_ID: "444455556666",
      },
      input: '{"apiKey": "k", "apiSecret": "s"}',
    });
    await aws.close();
    expect(stdout).toMatch(/AWS account 444455556666.*\nUpdated/);
  });
});
