import { readFile } from "node:fs/promises";
import { extname, join } from "node:path";
import type { BrokerConfig } from "../shared/config";
import { parseObject } from "../shared/base/json";
import type { LocalFunctions } from "./functions";
import { throughGateway } from "./gateway";
import type { Answer, Incoming, Responder } from "./http";
import type { IssuerStandIn } from "./issuer";
import { STAND_INS } from "./vendors";

const PAGE_TYPES = new Map([
  [".html", "text/html; charset=utf-8"],
  [".js", "text/javascript; charset=utf-8"],
  [".css", "text/css; charset=utf-8"],
  [".svg", "image/svg+xml"],
]);

export interface DevSite {
  /** As the functions have it, with the stand-ins' addresses. */
  config: BrokerConfig;
  /** Accounts whose calls go to the real vendor. */
  liveAccounts: readonly string[];
  functions: LocalFunctions;
  issuer: IssuerStandIn;
  /** Recent audit lines, by request id. */
  auditLines: { get(requestId: string): string | undefined };
  playgroundFolder: string;
}

/** `/v1/*` goes to the functions, `/sandbox/*` serves tools, and the rest is the playground. */
export function devRoutes(site: DevSite): Responder {
  return async (request) => {
    if (request.path.startsWith("/v1/")) {
      const vendor = request.path.split("/")[2] ?? "";
      // As in serverless.yml, where this function has the default route.
      const name = Object.hasOwn(STAND_INS, vendor) ? vendor : "faceid";
      return throughGateway(request, (event) => site.functions.invoke(name, event));
    }
    const answer =
      request.method === "GET"
        ? await get(request, site)
        : refuse(404, "The API's routes are POST /v1/<account>/<action>.");
    const headers = { "cache-control": "no-store", "x-content-type-options": "nosniff" };
    return { ...answer, headers: { ...answer.headers, ...headers } };
  };
}

function get(request: Incoming, site: DevSite): Answer | Promise<Answer> {
  switch (request.path) {
    case "/sandbox/token":
      return issueToken(request.query, site);
    case "/sandbox/config":
      return { body: { ...site.config, liveAccounts: site.liveAccounts } };
    case "/sandbox/audit": {
      const line = site.auditLines.get(request.query.get("requestId") ?? "");
      return line ? { body: parseObject(line) } : refuse(404, "No recent request has that id.");
    }
    default:
      return playgroundFile(request.path === "/" ? "/index.html" : request.path, site);
  }
}

function issueToken(query: URLSearchParams, { config, issuer: signer }: DevSite): Answer {
  const name = query.get("issuer");
  const issuer = config.issuers.find((known) => name === null || known.name === name);
  if (!issuer) {
    const names = config.issuers.map((known) => known.name);
    return refuse(400, `issuer must be one of ${names.join(", ")}.`);
  }
  const claims = parseObject(query.get("claims") ?? "{}");
  if (!claims) return refuse(400, 'claims must be a JSON object, such as {"scope": "kyc"}.');
  const sub = query.get("sub") ?? "alice";
  const token = signer.token({ iss: issuer.url, aud: issuer.audiences[0], sub, ...claims });
  return { body: { token } };
}

async function playgroundFile(path: string, site: DevSite): Promise<Answer> {
  const type = /^\/[\w-]+\.\w+$/.test(path) && PAGE_TYPES.get(extname(path));
  const body = type && (await readFile(join(site.playgroundFolder, path)).catch(() => undefined));
  if (!type || !body) return refuse(404, "Not found.");
  const vendors = new Set(site.config.accounts.map((account) => account.origin));
  const policy = `default-src 'self'; connect-src 'self' ${[...vendors].join(" ")}; frame-ancestors 'none'`;
  return { headers: { "content-type": type, "content-security-policy": policy }, body };
}

function refuse(status: number, error: string): Answer {
  return { status, body: { error } };
}
