import { join, posix } from "node:path";
import * as esbuild from "esbuild";
import { writeBundles } from "../stack/bundles";
import { parseConfig } from "../config/load";
import { packagePath } from "../stack/paths";
import type { ServiceName } from "../sandbox/services";
import { DAILY_QUOTA } from "./peers/job";
import { AUDIENCE, type Environment, ISSUER, type Rig } from "./rig";

/** A bundle, and the request that it is measured with. */
export interface Subject {
  name: string;
  entry: string;
  route: string;
  body?: object;
  environment: Environment;
  /** Who sends its warm requests, if not both kinds. */
  callers?: "new" | "repeat";
}

interface Setting {
  withQuota?: boolean;
  environment?: Environment;
}

export interface OwnSpec extends Setting {
  name: string;
  /** The account and the action that are granted. */
  route: string;
  /** The route that is measured, if it is another. */
  askedRoute?: string;
  /** Keys at the top of the config. */
  config?: object;
  account?: object;
  grant?: object;
  body?: object;
}

const REQUEST = {
  path: "/v1.0/devices/d1/commands",
  body: '{"commands":[{"code":"switch_led","value":true}]}',
};
const RULES = { requests: ["POST /v1.0/devices/*/commands"] };
const ROUTES: Record<string, { grant?: object; body?: object }> = {
  "faceid/sign": {},
  "advance/token": {},
  "tuya/sign": { grant: RULES, body: REQUEST },
  "tuya/relay": { grant: RULES, body: REQUEST },
  "ilivedata/sign": { grant: RULES, body: REQUEST },
  "tams/sign": { grant: RULES, body: REQUEST },
};

/** Each route, without and with a quota. */
export function ownSubjects(rig: Rig): Subject[] {
  return Object.keys(ROUTES).flatMap((route) =>
    [false, true].map((withQuota) => routeSubject(rig, route, { withQuota })),
  );
}

export function routeSubject(rig: Rig, route: string, setting: Setting): Subject {
  const name = `${route.replace("/", " ")}${setting.withQuota ? ", quota" : ""}`;
  return ownSubject(rig, { name, route, ...ROUTES[route], ...setting });
}

export function ownSubject(rig: Rig, spec: OwnSpec): Subject {
  const { name, route, account, grant, body, withQuota, environment = rig.environment } = spec;
  const [accountName, action] = [posix.dirname(route), posix.basename(route)];
  const baseUrl = rig.services.urls[functionOf(route) as ServiceName];
  const quota = withQuota ? `${DAILY_QUOTA}/day` : undefined;
  const grants = [{ issuer: "app", actions: [action], quota, ...grant }];
  const config = { ...spec.config, accounts: { [accountName]: { baseUrl, grants, ...account } } };
  const asked = spec.askedRoute ?? route;
  const entry = bundle(rig, { name, route: asked, environment }, config);
  return { name, entry, route: asked, body, environment };
}

/** Writes bundles as `token-broker bundle` does, and the secrets. It gives the code for the route. */
export function bundle(
  rig: Rig,
  { name, route, environment }: Omit<Subject, "entry">,
  config: { accounts: object },
): string {
  const file = {
    version: 1,
    ...config,
    cors: { origins: ["https://app.example.com"] },
    issuers: { app: { issuer: ISSUER, audience: AUDIENCE, jwksUri: environment.JWKS_URI } },
  };
  const out = join(rig.folder, name);
  writeBundles(parseConfig(JSON.stringify(file), name), out);
  for (const account of Object.keys(config.accounts)) rig.services.issueSecret(account);
  return join(out, functionOf(route), "index.cjs");
}

function functionOf(route: string): string {
  return route.slice(0, route.indexOf("/"));
}

const WITHOUT_COUNT: esbuild.Plugin = {
  name: "without-count",
  setup(build) {
    build.onLoad({ filter: /peers.count\.ts$/ }, () => ({ contents: "export let count;" }));
  },
};

/** Bundled, minified and tree-shaken. Teams ship both formats, so each rival is run in both. */
export async function peerSubject(
  rig: Rig,
  peer: string,
  format: "cjs" | "esm",
  { withQuota = false, environment = rig.environment }: Setting = {},
): Promise<Subject> {
  const entry = join(rig.folder, `${peer}.${format === "esm" ? "mjs" : "cjs"}`);
  await esbuild.build({
    entryPoints: [packagePath("bench/peers", `${peer}.ts`)],
    outfile: entry,
    bundle: true,
    minify: true,
    format,
    platform: "node",
    target: "node24",
    mainFields: ["module", "main"],
    define: { "process.env.WITH_QUOTA": String(withQuota) },
    plugins: withQuota ? [] : [WITHOUT_COUNT],
  });
  return { name: `${peer}, ${format}`, entry, route: "faceid/sign", environment };
}

export function eventFor({ route, body }: Subject, token: string): object {
  return {
    version: "2.0",
    rawPath: `/v1/${route}`,
    headers: { authorization: `Bearer ${token}`, origin: "https://app.example.com" },
    requestContext: { requestId: "request", stage: "$default", http: { method: "POST" } },
    body: JSON.stringify(body ?? {}),
    isBase64Encoded: false,
  };
}
