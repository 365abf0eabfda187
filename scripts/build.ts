import { rmSync, writeFileSync } from "node:fs";
import * as esbuild from "esbuild";
import { configJsonSchema } from "../config/read/json-schema";
import { packagePath } from "../stack/paths";
import { buildClient } from "./build-client";
import { buildFunctions } from "./build-functions";

function buildCommand(): Promise<unknown> {
  return esbuild.build({
    entryPoints: {
      cli: packagePath("cli/main.ts"),
      runtime: packagePath("sandbox/aws/runtime.ts"),
      serverless: packagePath("stack/entry.ts"),
    },
    outdir: packagePath("dist"),
    outExtension: { ".js": ".cjs" },
    bundle: true,
    packages: "external",
    platform: "node",
    target: "node20",
    supported: { "dynamic-import": false },
  });
}

function buildPlayground(): Promise<unknown> {
  const files = ["index.html", "icon.svg", "playground.css", "playground.ts"];
  return esbuild.build({
    entryPoints: files.map((file) => packagePath("sandbox/playground", file)),
    outdir: packagePath("dist/playground"),
    loader: { ".html": "copy", ".svg": "copy" },
    bundle: true,
    target: "es2022",
  });
}

async function build(): Promise<void> {
  rmSync(packagePath("dist"), { recursive: true, force: true });
  await Promise.all([buildCommand(), buildClient(), buildPlayground(), buildFunctions()]);
  const schema = `${JSON.stringify(configJsonSchema(), null, 2)}\n`;
  writeFileSync(packagePath("broker.schema.json"), schema);
}

void build();
