import { join } from "node:path";
import * as esbuild from "esbuild";
import { writeBundles } from "../stack/bundles";
import { parseConfig } from "../config/load";
import { packagePath } from "../stack/paths";
import type { ServiceName } from "../sandbox/services";
import { AUDIENCE, ISSUER, type Rig } from "./rig";

/** A bundle, and the request that it is measured with. */
export interface Subject {
  name: string;
  entry: string;
  route: string;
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

/** Each route, as `token-broker bundle` writes it, without and with a quota. */
export function ownSubjects(rig: Rig): Subject[] {
  return Object.entries(ROUTES).flatMap(([route, { grant, body }]) => {
    const [vendor = "", action] = route.split("/");
    return [undefined, "1000000/day"].map((quota) => {
      const name = `${vendor} ${action}${quota ? ", quota" : ""}`;
      const config = {
        version: 1,
        cors: { origins: ["https://app.example.com"] },
        issuers: { app: { issuer: ISSUER, audience: AUDIENCE, jwksUri: rig.environment.JWKS_URI } },
        accounts: {
          [vendor]: {
            baseUrl: rig.services.urls[vendor as ServiceName],
            grants: [{ issuer: "app", actions: [action], quota, ...grant }],
          },
        },
      };
      const out = join(rig.folder, name);
      writeBundles(parseConfig(JSON.stringify(config), name), out);
      rig.services.issueSecret(vendor);
      return { name, entry: join(out, vendor, "index.cjs"), route, body };
    });
  });
}

/** Bundled, minified and tree-shaken. Teams ship both formats, so each rival is run in both. */
export async function peerSubject(rig: Rig, peer: string, format: "cjs" | "esm"): Promise<Subject> {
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
  });
  return { name: `${peer}, ${format}`, entry, route: "faceid/sign" };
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
