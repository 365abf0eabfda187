import { Cache } from "../base/cache";
import type { Issuer } from "../config";
import { isObject, type JsonObject, parseObject } from "../base/json";
import { OutboundError, send } from "../base/outbound";
import { type Problem, unavailable } from "../problem";
import type { Scope } from "../scope";
import { HOUR, MINUTE, SECOND } from "../base/time";
import { isLoopback, parseSafeUrl } from "../base/urls";
import { IssuerKey } from "./issuer-key";

const ISSUER_DEADLINE = 3 * SECOND;

/** By `kid`, which keys of different types may share. */
export type KeySet = ReadonlyMap<string, readonly IssuerKey[]>;

export function keySetCache(issuer: Issuer): Cache<KeySet> {
  const read = (scope: Scope): Promise<KeySet> => readKeySet(issuer, scope);
  return new Cache({ read, freshFor: 10 * MINUTE, usableFor: 6 * HOUR });
}

async function readKeySet(issuer: Issuer, scope: Scope): Promise<KeySet> {
  const url = issuer.jwksUri ?? (await discoverJwksUri(issuer, scope));
  const { keys } = await getJson(issuer, url, scope);
  if (!Array.isArray(keys)) throw issuerFault(issuer, "sent a key set with no list of keys");

  const keySet = new Map<string, IssuerKey[]>();
  for (const jwk of keys.filter(isObject)) {
    if (typeof jwk.kid !== "string") continue;
    const sameId = keySet.get(jwk.kid) ?? [];
    sameId.push(new IssuerKey(issuer.url, jwk));
    keySet.set(jwk.kid, sameId);
  }
  return keySet;
}

async function discoverJwksUri(issuer: Issuer, scope: Scope): Promise<string> {
  const discoveryUrl = `${issuer.url.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const { issuer: claimed, jwks_uri: jwksUri } = await getJson(issuer, discoveryUrl, scope);
  if (claimed !== issuer.url) {
    throw issuerFault(
      issuer,
      "has a discovery document for another `issuer` (a final slash counts)",
    );
  }
  const url = typeof jwksUri === "string" ? parseSafeUrl(jwksUri) : undefined;
  // A remote issuer must not steer us to loopback, where Lambda's runtime API listens.
  if (!url || (isLoopback(url) && !isLoopback(new URL(issuer.url)))) {
    throw issuerFault(issuer, "names no https `jwks_uri` in its discovery document");
  }
  return url.href;
}

async function getJson(issuer: Issuer, url: string, scope: Scope): Promise<JsonObject> {
  const reply = await send({
    method: "GET",
    url,
    headers: { accept: "application/json", "user-agent": "token-broker" },
    timeoutMs: scope.timeLeft(ISSUER_DEADLINE),
    maxBytes: 1024 * 1024,
    repeatable: true,
  }).catch((error: unknown) => {
    throw error instanceof OutboundError ? issuerFault(issuer, error.message) : error;
  });
  if (reply.status !== 200) throw issuerFault(issuer, `answered HTTP ${reply.status} at ${url}`);
  const json = parseObject(reply.body.toString());
  if (!json) throw issuerFault(issuer, `sent no JSON at ${url}`);
  return json;
}

function issuerFault({ name }: Issuer, fault: string): Problem {
  return unavailable(
    `The issuer ${name} ${fault}. Check its status, and its issuer and jwksUri in broker.yml.`,
  );
}
