import { BoundedMap } from "../base/bounded-map";
import type { Issuer } from "../config";
import { asProblem, Problem } from "../problem";
import type { RequestContext } from "../context";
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
export type TokenResult = Caller | { fault: TokenFault } | { outage: Problem };

/** By issuer name. An issuer whose header is absent has no entry. */
export type TokenResults = ReadonlyMap<string, TokenResult>;

interface Presented {
  text: string;
  jwt: Jwt;
  /** Each read of a key set makes new keys, so a withdrawn one takes its tokens with it. */
  verifiedBy?: IssuerKey;
}

export function isCaller(result: TokenResult | undefined): result is Caller {
  return result !== undefined && "sub" in result;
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
    context: RequestContext,
    onWait: () => void,
  ): Promise<TokenResults> {
    const tokens = new Map<string, TokenResult>();
    const waits: Promise<unknown>[] = [];
    for (const { issuer, keys } of this.sources) {
      const value = header(issuer.header)?.trim();
      if (!value) continue;
      const result = this.prove(value, issuer, keys, context);
      if (result instanceof Promise)
        waits.push(result.then((late) => tokens.set(issuer.name, late)));
      else tokens.set(issuer.name, result);
    }
    if (waits.length > 0) {
      onWait();
      await Promise.all(waits);
    }
    return tokens;
  }

  private prove(
    value: string,
    issuer: Issuer,
    keys: KeySource,
    context: RequestContext,
  ): TokenResult | Promise<TokenResult> {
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
    const result = fresh && this.verify(token, issuer, fresh);
    if (result && (isCaller(result) || issuer.publicKeys)) return result;
    return this.proveWithNewKeys(
      token,
      issuer,
      keys,
      context,
      fresh && result && { keySet: fresh, result },
    );
  }

  /** The issuer may have added a key, or replaced one under the same `kid`. */
  private async proveWithNewKeys(
    token: Presented,
    issuer: Issuer,
    keys: KeySource,
    context: RequestContext,
    last?: { keySet: KeySet; result: TokenResult },
  ): Promise<TokenResult> {
    const resultBy = (keySet: KeySet): TokenResult => {
      if (last?.keySet !== keySet) last = { keySet, result: this.verify(token, issuer, keySet) };
      return last.result;
    };
    try {
      return resultBy(await keys.get(context, (keySet) => isCaller(resultBy(keySet))));
    } catch (error) {
      // A forgery is no outage, even during one.
      const isForged = last && "fault" in last.result && last.result.fault === BAD_SIGNATURE;
      return isForged ? { fault: BAD_SIGNATURE } : { outage: asProblem(error) };
    }
  }

  private verify(token: Presented, issuer: Issuer, keys: KeySet): TokenResult {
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

/** The first caller that the request proves. An attestation alone proves nobody. */
export function authenticate(issuers: readonly Issuer[], tokens: TokenResults): Caller {
  for (const { name, attestsOnly } of issuers) {
    const result = tokens.get(name);
    if (!attestsOnly && isCaller(result)) return result;
  }
  const names = issuers.filter((issuer) => !issuer.attestsOnly).map((issuer) => issuer.name);
  throw unproven("Send a valid token from one of the broker's issuers.", names, tokens);
}

/** The answer when none of `issuerNames` is proven: 503 if one could not be checked, else 401. */
export function unproven(
  detail: string,
  issuerNames: readonly string[],
  tokens: TokenResults,
): Problem {
  const causes: string[] = [];
  for (const name of new Set(issuerNames)) {
    const result = tokens.get(name);
    if (result && "outage" in result) return result.outage;
    const fault = result && "fault" in result ? result.fault : "is missing";
    causes.push(`The token for issuer ${name} ${fault}.`);
  }
  return new Problem("unauthenticated", detail, { cause: causes.join(" ") });
}
