// Gets an issuer's public keys: from the config, from its `jwksUri`, or by OIDC discovery.
import { isObject, type JsonObject, parseObject } from "../base/json";
import { send } from "../base/outbound";
import { HOUR, MINUTE, SECOND } from "../base/time";
import { isLoopback, parseSafeUrl } from "../base/urls";
import type { Issuer } from "../config";
import { type Problem, unavailable } from "../problem";
import type { RequestContext, WarmUp } from "../context";
import { Cache } from "../stores/cache";
import { IssuerKey } from "./issuer-key";

const ISSUER_DEADLINE = 3 * SECOND;
const FIREBASE_KEYS =
  "https://www.googleapis.com/service_accounts/v1/jwk/securetoken@system.gserviceaccount.com";

/** An issuer's keys, as one read gave them. */
export type KeySet = readonly IssuerKey[];
/** Gives an issuer's keys, from memory if it can. */
export type KeySource = Pick<Cache<KeySet>, "fresh" | "get" | "keepFresh">;

/** The issuer's `publicKeys` if it has them, and else a cache of the keys that it publishes. */
export function keySource(issuer: Issuer): KeySource {
  const fixed = issuer.publicKeys?.map((jwk) => new IssuerKey(jwk));
  if (fixed) {
    const give = (): Promise<KeySet> => Promise.resolve(fixed);
    return { fresh: () => fixed, get: give, keepFresh: give };
  }
  const read = (context: RequestContext): Promise<KeySet> => readKeySet(issuer, context);
  return new Cache({ read, freshFor: 10 * MINUTE, usableFor: 6 * HOUR });
}

/** Has the keys read and parsed before a token needs them. It fails if none could verify a token. */
export function keysWarmUp(issuer: Issuer, source: KeySource): WarmUp {
  return async (span, context) => {
    const usable = (await source.keepFresh(span, context)).filter((key) => !key.fault);
    if (usable.length === 0) throw issuerFault(issuer, "lists no key that can verify a token");
  };
}

async function readKeySet(issuer: Issuer, context: RequestContext): Promise<KeySet> {
  const url = issuer.jwksUri ?? (await discoverJwksUri(issuer, context));
  const document = await getJson(issuer, url, context);
  const { keys } = document;
  if (!Array.isArray(keys)) throw issuerFault(issuer, `sent ${whatInsteadOfKeys(document)}`);
  return keys.filter(isObject).map((jwk) => new IssuerKey(jwk));
}

function whatInsteadOfKeys(document: JsonObject): string {
  if ("jwks_uri" in document)
    return "a discovery document, not a key set: remove jwksUri, or use its `jwks_uri`";
  if ("kty" in document) return 'one key, not a key set, which is {"keys": [that key]}';
  if (Object.values(document).some((value) => String(value).startsWith("-----BEGIN"))) {
    return `X.509 certificates, not a key set. For Firebase, remove jwksUri or use ${FIREBASE_KEYS}`;
  }
  return "a key set with no list of keys";
}

async function discoverJwksUri(issuer: Issuer, context: RequestContext): Promise<string> {
  const discoveryUrl = `${issuer.url.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const { issuer: claimed, jwks_uri: jwksUri } = await getJson(issuer, discoveryUrl, context);
  if (!issuer.spellings.includes(claimed as string)) {
    const hint = String(claimed).includes("{tenantid}")
      ? "Entra's `common` stands for many: list each tenant"
      : "a final slash counts";
    throw issuerFault(issuer, `has a discovery document for another \`issuer\` (${hint})`);
  }
  const url = typeof jwksUri === "string" ? parseSafeUrl(jwksUri) : undefined;
  // A remote issuer must not steer us to loopback, where Lambda's runtime API listens.
  if (!url || (isLoopback(url) && !isLoopback(new URL(issuer.url)))) {
    throw issuerFault(issuer, "names no https `jwks_uri` in its discovery document");
  }
  return url.href;
}

async function getJson(issuer: Issuer, url: string, context: RequestContext): Promise<JsonObject> {
  const result = await send({
    method: "GET",
    url,
    // The second is RFC 7517's own type, without which a strict server answers 406.
    headers: { accept: "application/json, application/jwk-set+json" },
    timeoutMs: context.deadline.timeLeft(ISSUER_DEADLINE),
    maxBytes: 1024 * 1024,
    repeatable: true,
  });
  if ("fault" in result) throw issuerFault(issuer, result.why);
  const { status, body } = result;
  // Some issuers take a key in the query.
  const [place] = url.split("?");
  if (status !== 200) {
    const hint = status >= 300 && status < 400 ? ", and the broker follows no redirect" : "";
    throw issuerFault(issuer, `answered HTTP ${status} at ${place}${hint}`);
  }
  const json = parseObject(body.toString());
  if (json) return json;
  const isPem = body.subarray(0, 64).includes("-----BEGIN");
  throw issuerFault(
    issuer,
    `sent ${isPem ? "PEM, which belongs in publicKeys," : "no JSON object"} at ${place}`,
  );
}

function issuerFault({ name }: Issuer, fault: string): Problem {
  return unavailable(
    `The issuer ${name} ${fault}. Check its status, and its issuer and jwksUri in broker.yml.`,
  );
}
