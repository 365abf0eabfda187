// Every trick that shortens a cold start is in this file, and under a test in tests/functions/bundles.test.ts.
import * as esbuild from "esbuild";
import { FUNCTIONS, prebuiltPath } from "../stack/bundles";
import { packagePath } from "../stack/paths";

/** The source that stands in for a module, by the text that imports it. */
type Replacements = Record<string, string>;

const CONFIG_LOADER = `
  export const loadConfig = ({ environmentVariableSelector, default: fallback }, options) => async () =>
    environmentVariableSelector(process.env, options) ??
    (typeof fallback === "function" ? fallback() : fallback);`;

const SDK_REPLACEMENTS: Replacements = {
  // Lambda puts credentials in the environment. The rest of the chain (SSO, profiles, the metadata
  // service) is dead weight.
  "@aws-sdk/credential-provider-node": `export { fromEnv as defaultProvider } from "@aws-sdk/credential-provider-env";`,
  // The clients are given our own transport, so the SDK's is never used.
  "@smithy/node-http-handler": `
    export { streamCollector } from "@smithy/core/serde";
    export const NodeHttpHandler = { create: (handler) => handler };`,
  // Settings come from the environment alone. The SDK's loader also looks in ~/.aws, which Lambda
  // does not have, and throws an error for each place where it finds nothing.
  "./node-config-provider/configLoader": CONFIG_LOADER,
  "../node-config-provider/configLoader": CONFIG_LOADER,
  // None of our calls streams events, and the code that would loads node:zlib.
  "@smithy/core/event-streams": "export {};",
  // The fallback for a runtime without node:crypto.
  "./Sha256Js": "export const Sha256Js = undefined;",
};

// For a config with no quota and no token. With no table to call, a count could only fail.
const WITHOUT_TABLE: Replacements = {
  "../stores/dynamodb": "export const dynamoTable = () => undefined;",
  "./stores/dynamodb": "export const dynamoTable = () => undefined;",
};

function replacing(replacements: Replacements): esbuild.Plugin {
  return {
    name: "replace",
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path }) =>
        Object.hasOwn(replacements, path) ? { path, namespace: "replaced" } : undefined,
      );
      build.onLoad({ filter: /./, namespace: "replaced" }, ({ path }) => ({
        contents: replacements[path],
        resolveDir: packagePath(),
      }));
    },
  };
}

function buildFunction(name: string, withTable: boolean): Promise<unknown> {
  return esbuild.build({
    entryPoints: [packagePath("functions", `${name}.ts`)],
    outfile: prebuiltPath(name, withTable),
    bundle: true,
    minify: true,
    platform: "node",
    target: "node20",
    // On Node 24, importing node:http as an ES module takes several times as long as requiring it.
    format: "cjs",
    supported: { "dynamic-import": false },
    // The SDK's CommonJS build cannot be tree-shaken.
    mainFields: ["module", "main"],
    plugins: [replacing({ ...SDK_REPLACEMENTS, ...(!withTable && WITHOUT_TABLE) })],
  });
}

export function buildFunctions(): Promise<unknown> {
  return Promise.all(
    FUNCTIONS.flatMap((name) => [buildFunction(name, true), buildFunction(name, false)]),
  );
}
