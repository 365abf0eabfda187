// What an app gets from `token-broker/client`.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { packagePath } from "../../stack/paths";
import { scratchFolder } from "../support/command";

const app = scratchFolder();
const node = (...args: string[]) =>
  execFileSync(process.execPath, args, { cwd: app, encoding: "utf8" }).trim();

const TYPED_USE = `
  import { BrokerError, createClient, type BrokerClient } from "token-broker/client";
  const broker: BrokerClient = createClient({ url: "", getToken: async () => "", fetch });
  export const reply: Promise<Response> = broker.fetch("tuya", "/a", { method: "GET", via: "relay" });
  // @ts-expect-error
  broker.fetch("tuya", "/a", { body: { parsed: true } });
  // @ts-expect-error
  export const isMisspelt = (error: unknown) => error instanceof BrokerError && error.code === "quota";`;

beforeAll(() => {
  mkdirSync(join(app, "node_modules"));
  symlinkSync(packagePath(), join(app, "node_modules/token-broker"), "junction");
  for (const file of ["use.mts", "use.cts", "use.ts"]) writeFileSync(join(app, file), TYPED_USE);
});

test.each(["index.mjs", "index.js"])(
  "%s is under 3,000 bytes gzipped, and stands alone",
  (file) => {
    const code = readFileSync(packagePath("dist/client", file), "utf8");
    expect(gzipSync(code).length).toBeLessThan(3000);
    expect(code).not.toMatch(/\b(import|require|process|Buffer)\b/);
  },
);

test.each([
  ["module", 'import * as client from "token-broker/client";'],
  ["commonjs", 'const client = require("token-broker/client");'],
])("it loads as %s", (type, load) => {
  const exported = node(
    `--input-type=${type}`,
    "-e",
    `${load} console.log(...Object.keys(client))`,
  );
  expect(exported).toBe("BrokerError createClient");
});

test.each([
  ["nodenext", "--module nodenext --lib es2022 --types node use.mts use.cts"],
  ["bundler", "--module esnext --moduleResolution bundler --lib es2020,dom use.ts"],
])("its types resolve under %s", (_name, flags) => {
  const common = ["--noEmit", "--strict", "--typeRoots", packagePath("node_modules/@types")];
  expect(node(require.resolve("typescript/bin/tsc"), ...common, ...flags.split(" "))).toBe("");
});
