import { copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { minify } from "@swc/core";
import * as esbuild from "esbuild";
import ts from "typescript";
import { packagePath } from "../stack/paths";

const PUBLIC_MODULES = ["index", "types", "broker-error", "create-client"];

// esbuild's own CommonJS wrapper would add 300 bytes to the client. It adds one to any entry
// that names `exports`, so that name is put in afterwards.
const COMMONJS_ENTRY = `
  import { BrokerError, createClient } from "./index";
  EXPORTS.BrokerError = BrokerError;
  EXPORTS.createClient = createClient;`;

export async function buildClient(): Promise<void> {
  mkdirSync(packagePath("dist/client"), { recursive: true });
  await Promise.all([
    writeBundle("index.mjs", 'export * from "./index";'),
    writeBundle("index.js", COMMONJS_ENTRY, '"use strict";'),
  ]);
  writeDeclarations();
  fillPackage();
}

/** `npm pack ./client` can take nothing from outside that folder. */
function fillPackage(): void {
  rmSync(packagePath("client/dist"), { recursive: true, force: true });
  cpSync(packagePath("dist/client"), packagePath("client/dist"), { recursive: true });
  copyFileSync(packagePath("LICENSE"), packagePath("client/LICENSE"));
}

async function writeBundle(file: string, entry: string, prologue = ""): Promise<void> {
  const { outputFiles } = await esbuild.build({
    stdin: { contents: entry, resolveDir: packagePath("client") },
    bundle: true,
    format: "esm",
    target: "es2020",
    write: false,
  });
  const bundle = outputFiles.map(({ text }) => text.replaceAll("EXPORTS", "exports")).join("");
  // Unlike esbuild, swc inlines constants and single-use functions, so naming them costs nothing.
  const { code } = await minify(bundle, {
    module: true,
    ecma: 2020,
    compress: { passes: 3 },
    mangle: { reserved: ["BrokerError"] },
  });
  // In lines, or an uncaught error would have Node print the whole file before its message.
  const { code: lines } = await esbuild.transform(code, {
    minifyWhitespace: true,
    minifyIdentifiers: true,
    target: "es2020",
    lineLimit: 240,
  });
  writeFileSync(packagePath("dist/client", file), prologue + lines);
}

/** File by file, which needs no type check and so takes a moment. */
function writeDeclarations(): void {
  for (const name of PUBLIC_MODULES) {
    const source = readFileSync(packagePath("client", `${name}.ts`), "utf8");
    const { outputText, diagnostics = [] } = ts.transpileDeclaration(source, {});
    const faults = diagnostics.map((d) => ts.flattenDiagnosticMessageText(d.messageText, " "));
    if (faults.length > 0) throw new Error(`client/${name}.ts: ${faults.join(" ")}`);
    writeFileSync(packagePath("dist/client", `${name}.d.ts`), outputText);
  }
  writeFileSync(packagePath("dist/client/index.d.mts"), 'export * from "./index.js";\n');
}
