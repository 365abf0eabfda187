// What the bundles leave out, to shorten a cold start. Each is under a test in tests/functions/bundles.test.ts.
import * as esbuild from "esbuild";
import { prebuiltPath } from "../stack/bundles";
import { FUNCTIONS } from "../stack/functions";
import { packagePath } from "../stack/paths";

/** The source that stands in for a module, by the text that imports it. */
type Replacements = Record<string, string>;

const CONFIG_LOADER = `
  export const loadConfig = ({ environmentVariableSelector, default: fallback }, options) => async () =>
    environmentVariableSelector(process.env, options) ??
    (typeof fallback === "function" ? fallback() : fallback);`;

const NO_METADATA = "export const getInstanceMetadataRegion = async () => undefined;";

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
  // Retries are `callAws`'s, so the SDK's would only be loaded and told to try once. The signer
  // finds its place in the stack by this middleware's name.
  "@smithy/core/retry": `
    const place = { name: "retryMiddleware", step: "finalizeRequest", priority: "high" };
    export const getRetryPlugin = () => ({ applyToStack: (stack) => stack.add((next) => next, place) });
    export const resolveRetryConfig = (config) => config;
    export const DEFAULT_RETRY_MODE = "standard";
    export const NODE_MAX_ATTEMPT_CONFIG_OPTIONS = {}, NODE_RETRY_MODE_CONFIG_OPTIONS = {};`,
  // The SDK works out a User-Agent of its own for each call. Without it, ours is sent.
  "./middleware-user-agent/user-agent-middleware": `
    export const getUserAgentPlugin = () => ({ applyToStack() {} });
    export const userAgentMiddleware = undefined, getUserAgentMiddlewareOptions = undefined;`,
  "./util-user-agent-node/defaultUserAgent": `
    export const createDefaultUserAgentProvider = () => undefined;
    export const defaultUserAgent = undefined, crtAvailability = undefined;`,
  // None of our calls streams events, and the code that would loads node:zlib.
  "@smithy/core/event-streams": "export {};",
  "./HeaderFormatter": "export class HeaderFormatter {}",
  // Lambda names the region, and has no metadata service to ask.
  "./getInstanceMetadataRegion": NO_METADATA,
  "../config-resolver/regionConfig/getInstanceMetadataRegion": NO_METADATA,
  // The fallback for a runtime without node:crypto.
  "./Sha256Js": "export const Sha256Js = undefined;",
};

/** Fails the build if a replacement matches no import, as when the SDK has moved a module. */
function replacing(replacements: Replacements): esbuild.Plugin {
  return {
    name: "replace",
    setup(build) {
      const unused = new Set(Object.keys(replacements));
      build.onResolve({ filter: /./ }, ({ path }) =>
        Object.hasOwn(replacements, path) ? { path, namespace: "replaced" } : undefined,
      );
      build.onLoad({ filter: /./, namespace: "replaced" }, ({ path }) => {
        unused.delete(path);
        return { contents: replacements[path], resolveDir: packagePath() };
      });
      build.onEnd(() => ({
        errors: [...unused].map((path) => ({
          text: `Nothing imports ${path}, so its replacement is not in use. Find where the SDK has moved it, and mend SDK_REPLACEMENTS.`,
        })),
      }));
    },
  };
}

/**
 * How one function is built. Each has DynamoDB's code, even if its config needs no table. Loading
 * that on demand is slower, as the bundler then cannot drop the SDK's unused parts. It would also
 * move work from init, which has a whole core, to a request, which at 512 MB has under a third.
 */
export function functionBuild(name: string, replacements = SDK_REPLACEMENTS): esbuild.BuildOptions {
  return {
    entryPoints: [packagePath("functions", `${name}.ts`)],
    outfile: prebuiltPath(name),
    bundle: true,
    minify: true,
    platform: "node",
    target: "node20",
    // On Node 24, importing node:http as an ES module takes several times as long as requiring it.
    format: "cjs",
    supported: { "dynamic-import": false },
    // The SDK's CommonJS build cannot be tree-shaken.
    mainFields: ["module", "main"],
    plugins: [replacing(replacements)],
  };
}

export function buildFunctions(): Promise<unknown> {
  return Promise.all(FUNCTIONS.map((name) => esbuild.build(functionBuild(name))));
}
