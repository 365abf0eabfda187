import { copyFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import * as esbuild from "esbuild";
import ts from "typescript";
import { packagePath } from "../stack/paths";

const PUBLIC_MODULES = ["index", "types", "broker-error", "create-client"];

export async function buildClient(): Promise<void> {
  await Promise.all([writeBundle("index.mjs", "esm"), writeBundle("index.js", "cjs")]);
  writeDeclarations();
  fillPackage();
}

/** `npm pack ./client` can take nothing from outside that folder. */
function fillPackage(): void {
  rmSync(packagePath("client/dist"), { recursive: true, force: true });
  cpSync(packagePath("dist/client"), packagePath("client/dist"), { recursive: true });
  copyFileSync(packagePath("LICENSE"), packagePath("client/LICENSE"));
}

function writeBundle(file: string, format: esbuild.Format): Promise<unknown> {
  return esbuild.build({
    entryPoints: [packagePath("client/index.ts")],
    outfile: packagePath("dist/client", file),
    bundle: true,
    format,
    // For CommonJS, this also lists the exports in the way that `import` in Node can read.
    platform: "node",
    target: "es2020",
    minify: true,
    // Or an uncaught error would have Node print the whole file before its message.
    lineLimit: 80,
  });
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
