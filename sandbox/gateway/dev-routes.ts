import { parseObject } from "../../shared/base/json";
import { functionsOf, REFRESH } from "../../stack/functions";
import { CARRIED_PATH, CarriedCopies } from "./carried-copies";
import { throughGateway } from "./gateway";
import type { Answer, Incoming, Responder } from "../http";
import { asListedPage, localOriginOf, readableBy } from "./local-pages";
import { playgroundFile } from "./playground-files";
import { type DevSite, refuse } from "./site";
import { SUPPORT_PATH, supportAccess } from "./support-access";
import { SENDERS } from "../lost-replies";
import type { Services } from "../services";
import { payloadFor } from "../issuer/token-claims";
import { SCENES } from "../vendors/cues";

const TOKEN_PATH = "/sandbox/token";
const CAPTURE_PATH = "/sandbox/capture";
const LOSE_PATH = "/sandbox/lose-reply";
const BILL_PATH = "/sandbox/bill";
const OPEN_TO_LOCAL_PAGES = [TOKEN_PATH, CAPTURE_PATH, LOSE_PATH, BILL_PATH];
const MAX_LOST_REPLIES = 100;

/** `/v1/*` goes to the functions, `/sandbox/*` serves tools, and the rest is the playground. */
export function devRoutes(site: DevSite): Responder {
  const callApi = site.services.lostReplies.from(
    "broker",
    (request) => callFunction(request, site),
    ({ path }) => path.endsWith("/relay"),
  );
  const carried = new CarriedCopies();
  return async (request) => {
    // Any program can serve a page on localhost, so none is trusted with a real secret.
    const page = site.liveAccounts.length === 0 ? localOriginOf(request) : undefined;
    if (request.path.startsWith("/v1/")) {
      return page ? asListedPage(request, page, callApi) : callApi(request);
    }
    const isShared = page !== undefined && OPEN_TO_LOCAL_PAGES.includes(request.path);
    if (isShared && request.method === "OPTIONS") {
      const allowed = request.header("access-control-request-headers");
      return readableBy(page, {
        status: 204,
        headers: { "access-control-allow-headers": allowed },
      });
    }
    const answer = await (request.method === "GET" ? get : post)(request, site, carried);
    const headers = { "cache-control": "no-store", "x-content-type-options": "nosniff" };
    const guarded = { ...answer, headers: { ...answer.headers, ...headers } };
    return isShared ? readableBy(page, guarded) : guarded;
  };
}

function callFunction(request: Incoming, { deployment }: DevSite): Promise<Answer> {
  const vendor = request.path.split("/")[2] ?? "";
  const deployed = functionsOf(deployment.config).filter((one) => one !== REFRESH);
  const name = deployed.find((one) => one === vendor) ?? deployed[0] ?? "";
  return throughGateway(request, (event) => deployment.invoke(name, event));
}

function get(request: Incoming, site: DevSite, carried: CarriedCopies): Answer | Promise<Answer> {
  switch (request.path) {
    case TOKEN_PATH:
      return issueToken(request.query, site);
    case CAPTURE_PATH:
    case LOSE_PATH:
      return refuse(405, "Use POST.");
    case BILL_PATH: {
      const vendors = Object.entries(site.services.vendors);
      return {
        body: Object.fromEntries(vendors.map(([name, one]) => [name, one.account.billedCalls])),
      };
    }
    case "/sandbox/config": {
      const { deployment, liveAccounts, configFault, runId } = site;
      return { body: { ...deployment.config, liveAccounts, configFault, runId } };
    }
    case CARRIED_PATH:
      return carried.read(request);
    case SUPPORT_PATH:
      return { body: supportAccess(site.deployment.config, site.services) };
    case "/sandbox/audit": {
      const line = site.auditLines.get(request.query.get("requestId") ?? "");
      return line ? { body: parseObject(line) } : refuse(404, "No recent request has that id.");
    }
    default:
      return playgroundFile(request.path === "/" ? "/index.html" : request.path, site);
  }
}

function post(request: Incoming, { services }: DevSite, carried: CarriedCopies): Answer {
  const { method, path, query } = request;
  if (method === "POST" && path === CAPTURE_PATH) return playCapture(query, services);
  if (method === "POST" && path === LOSE_PATH) return loseReplies(request, services);
  if (method === "POST" && path === CARRIED_PATH) return carried.keep(request);
  return refuse(404, "The API's routes are POST /v1/<account>/<action>.");
}

function loseReplies(request: Incoming, { lostReplies }: Services): Answer {
  // CORS would hide the answer from another site's page, but not stop its POST.
  if (request.header("origin") && !localOriginOf(request)) {
    return refuse(403, "Only a page on localhost may ask for this.");
  }
  const { from = "broker", count = "1", ...others } = Object.fromEntries(request.query);
  if (Object.keys(others).length > 0) return refuse(400, "The parameters are from and count.");
  const sender = SENDERS.find((one) => one === from);
  if (!sender) return refuse(400, `from must be ${SENDERS.join(" or ")}.`);
  if (!/^\d+$/.test(count) || Number(count) > MAX_LOST_REPLIES) {
    return refuse(400, `count must be a whole number from 0 to ${MAX_LOST_REPLIES}.`);
  }
  lostReplies.toLose[sender] = Number(count);
  return { body: { from, count: Number(count) } };
}

/** Stands in for a vendor's SDK, which a developer has no way to run against a stand-in. */
function playCapture(query: URLSearchParams, services: Services): Answer {
  const scene = SCENES.find((one) => one === query.get("scene"));
  if (!scene) return refuse(400, `scene must be one of ${SCENES.join(", ")}.`);
  const id = query.get("id") ?? "";
  const isKnown = Object.values(services.vendors).some((vendor) => vendor.capture?.(id, scene));
  if (isKnown) return { body: { scene } };
  return refuse(404, "id must be a signatureId, biz_token or biz_id that a stand-in has given.");
}

function issueToken(query: URLSearchParams, { deployment, services }: DevSite): Answer {
  const { config } = deployment;
  const name = query.get("issuer");
  const issuer = config.issuers.find((known) => name === null || known.name === name);
  if (!issuer) {
    const names = config.issuers.map((known) => known.name);
    return refuse(400, `issuer must be one of ${names.join(", ")}.`);
  }
  const claims = parseObject(query.get("claims") ?? "{}");
  if (!claims) return refuse(400, 'claims must be a JSON object, such as {"scope": "kyc"}.');
  const sub = query.get("sub") ?? "alice";
  return { body: { token: services.issuer.token(payloadFor(issuer, sub, claims)) } };
}
