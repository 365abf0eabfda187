import { BoundedMap } from "../base/bounded-map";
import type { Cache } from "../base/cache";
import type { Issuer } from "../config";
import { asProblem, Problem } from "../problem";
import type { Scope } from "../scope";
import { Claims } from "./claims";
import type { IssuerKey } from "./issuer-key";
import { decodeJwt, faultInClaims, type Jwt, type TokenFault } from "./jwt";
import { type KeySet, keySetCache } from "./key-set";

// Some dozens of tokens. An instance serves one request at a time, so few callers are live at once,
// and keeping hundreds makes V8 grow its heap by more than they are worth.
const REMEMBERED_CHARACTERS = 48 * 1024;

export interface Caller {
  issuer: Issuer;
  sub: string;
  claims: Claims;
}

/** What a request proves about one issuer: who it is, or else why not. */
export type Proof = Caller | { fault: TokenFault } | { outage: Problem };

/** By issuer name. An issuer whose header is absent has no entry. */
export type Proofs = ReadonlyMap<string, Proof>;

interface Presented {
  text: string;
  jwt: Jwt;
  /** Each read of a key set makes new keys, so a withdrawn one takes its tokens with it. */
  verifiedBy?: IssuerKey;
}

export function isCaller(proof: Proof | undefined): proof is Caller {
  return proof !== undefined && "sub" in proof;
}

/** Checks each token that a request carries, whichever account it asks for. */
export class TokenChecker {
  private readonly sources: { issuer: Issuer; keys: Cache<KeySet> }[];
  private readonly remembered = new BoundedMap<Presented>(REMEMBERED_CHARACTERS);

  constructor(issuers: readonly Issuer[]) {
    this.sources = issuers.map((issuer) => ({ issuer, keys: keySetCache(issuer) }));
  }

  /** Calls `onWait` if keys must be fetched, so that other reads can run alongside. */
  async check(
    header: (name: string) => string | undefined,
    scope: Scope,
    onWait: () => void,
  ): Promise<Proofs> {
    const proofs = new Map<string, Proof>();
    const waits: Promise<unknown>[] = [];
    for (const { issuer, keys } of this.sources) {
      const text = tokenIn(issuer, header(issuer.header));
      if (!text) continue;
      const proof = this.prove(text, issuer, keys, scope);
      if (proof instanceof Promise) waits.push(proof.then((late) => proofs.set(issuer.name, late)));
      else proofs.set(issuer.name, proof);
    }
    if (waits.length > 0) {
      onWait();
      await Promise.all(waits);
    }
    return proofs;
  }

  private prove(
    text: string,
    issuer: Issuer,
    keys: Cache<KeySet>,
    scope: Scope,
  ): Proof | Promise<Proof> {
    const token = this.remembered.get(text) ?? present(text);
    if (typeof token === "string") return { fault: token };
    // Before the keys, so that a token which could never pass causes no fetch.
    const fault = faultInClaims(token.jwt, issuer);
    if (fault) return { fault };

    const { kid } = token.jwt.header;
    const known = keys.fresh()?.get(kid);
    if (known) return this.verify(token, issuer, known);
    return keys
      .get(scope, (keySet) => keySet.has(kid))
      .then(
        (keySet) => this.verify(token, issuer, keySet.get(kid) ?? []),
        (error: unknown) => ({ outage: asProblem(error) }),
      );
  }

  private verify(token: Presented, issuer: Issuer, keys: readonly IssuerKey[]): Proof {
    if (keys.length === 0) return { fault: "names a key that the issuer does not list" };
    if (!token.verifiedBy || !keys.includes(token.verifiedBy)) {
      token.verifiedBy = keys.find((key) => key.signed(token.jwt));
      if (!token.verifiedBy) return { fault: "has a signature that its key does not verify" };
      this.remembered.set(token.text, token);
    }
    const { payload } = token.jwt;
    return { issuer, sub: payload.sub, claims: new Claims(payload) };
  }
}

function present(text: string): Presented | TokenFault {
  const jwt = decodeJwt(text);
  return typeof jwt === "string" ? jwt : { text, jwt };
}

function tokenIn(issuer: Issuer, value: string | undefined): string | undefined {
  if (issuer.header !== "authorization") return value?.trim();
  return value && /^bearer /i.test(value) ? value.slice("bearer ".length).trim() : undefined;
}

/** The first caller that the request proves. An attestation alone proves nobody. */
export function authenticate(issuers: readonly Issuer[], proofs: Proofs): Caller {
  for (const { name, attestsOnly } of issuers) {
    const proof = proofs.get(name);
    if (!attestsOnly && isCaller(proof)) return proof;
  }
  const names = issuers.filter((issuer) => !issuer.attestsOnly).map((issuer) => issuer.name);
  throw unproven("Send a valid token from one of the broker's issuers.", names, proofs);
}

/** The answer when none of `issuerNames` is proven: 503 if one could not be checked, else 401. */
export function unproven(detail: string, issuerNames: readonly string[], proofs: Proofs): Problem {
  const causes: string[] = [];
  for (const name of new Set(issuerNames)) {
    const proof = proofs.get(name);
    if (proof && "outage" in proof) return proof.outage;
    const fault = proof && "fault" in proof ? proof.fault : "is missing";
    causes.push(`The token for issuer ${name} ${fault}.`);
  }
  return new Problem("unauthenticated", detail, { cause: causes.join(" ") });
}
