import { BoundedMap } from "../base/bounded-map";
import type { Issuer } from "../config";
import { asProblem, Problem } from "../problem";
import type { Scope } from "../scope";
import { Claims } from "./claims";
import { BAD_SIGNATURE, type IssuerKey, signerAmong } from "./issuer-key";
import { decodeJwt, faultInClaims, type Jwt, type TokenFault } from "./jwt";
import { type KeySet, type KeySource, keySource } from "./key-set";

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
  private readonly sources: { issuer: Issuer; keys: KeySource }[];
  private readonly remembered = new BoundedMap<Presented>(REMEMBERED_CHARACTERS);

  constructor(issuers: readonly Issuer[]) {
    this.sources = issuers.map((issuer) => ({ issuer, keys: keySource(issuer) }));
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
      const value = header(issuer.header)?.trim();
      if (!value) continue;
      const proof = this.prove(value, issuer, keys, scope);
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
    value: string,
    issuer: Issuer,
    keys: KeySource,
    scope: Scope,
  ): Proof | Promise<Proof> {
    const isBearer = /^bearer /i.test(value);
    if (!isBearer && issuer.header === "authorization")
      return { fault: "lacks the word Bearer before it" };
    const text = isBearer ? value.slice("bearer ".length).trimStart() : value;
    const token = this.remembered.get(text) ?? present(text);
    if (typeof token === "string") return { fault: token };
    // Before the keys, so that a token which could never pass causes no fetch.
    const fault = faultInClaims(token.jwt, issuer);
    if (fault) return { fault };

    const fresh = keys.fresh();
    const proof = fresh && this.verify(token, issuer, fresh);
    if (proof && (isCaller(proof) || issuer.publicKeys)) return proof;
    return this.proveWithNewKeys(
      token,
      issuer,
      keys,
      scope,
      fresh && proof && { keySet: fresh, proof },
    );
  }

  /** The issuer may have added a key, or replaced one under the same `kid`. */
  private async proveWithNewKeys(
    token: Presented,
    issuer: Issuer,
    keys: KeySource,
    scope: Scope,
    last?: { keySet: KeySet; proof: Proof },
  ): Promise<Proof> {
    const proofBy = (keySet: KeySet): Proof => {
      if (last?.keySet !== keySet) last = { keySet, proof: this.verify(token, issuer, keySet) };
      return last.proof;
    };
    try {
      return proofBy(await keys.get(scope, (keySet) => isCaller(proofBy(keySet))));
    } catch (error) {
      // A forgery is no outage, even during one.
      const isForged = last && "fault" in last.proof && last.proof.fault === BAD_SIGNATURE;
      return isForged ? { fault: BAD_SIGNATURE } : { outage: asProblem(error) };
    }
  }

  private verify(token: Presented, issuer: Issuer, keys: KeySet): Proof {
    if (!token.verifiedBy || !keys.includes(token.verifiedBy)) {
      const signer = signerAmong(keys, token.jwt, !issuer.publicKeys);
      if (typeof signer === "string") return { fault: signer };
      token.verifiedBy = signer;
      this.remembered.set(token.text, token);
    }
    const { payload } = token.jwt;
    return { issuer, sub: payload.sub, claims: new Claims(payload, issuer.claimPaths) };
  }
}

function present(text: string): Presented | TokenFault {
  const jwt = decodeJwt(text);
  return typeof jwt === "string" ? jwt : { text, jwt };
}

export function refuseBarred(proofs: Proofs): void {
  for (const proof of proofs.values()) {
    if (isCaller(proof) && proof.issuer.barred.includes(proof.sub)) {
      const cause = `The caller is barred, under issuer ${proof.issuer.name}.`;
      throw new Problem("forbidden", "This caller may not use the broker.", { cause });
    }
  }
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
