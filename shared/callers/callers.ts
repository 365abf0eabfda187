// Finds out who is calling, from the tokens in a request's headers.
import { BoundedMap } from "../base/bounded-map";
import type { Issuer } from "../config";
import { asProblem, Problem } from "../problem";
import type { RequestContext, WarmUp } from "../context";
import type { User } from "../stores/rows";
import { Claims } from "./claims";
import { BAD_SIGNATURE, type IssuerKey, signerAmong } from "./issuer-key";
import { decodeJwt, faultInClaims, type Jwt, type TokenFault } from "./jwt";
import { type KeySet, type KeySource, keySource, keysWarmUp } from "./key-set";

// Some dozens of tokens. An instance serves one request at a time, so few callers are live at once,
// and keeping hundreds makes V8 grow its heap by more than they are worth.
const REMEMBERED_CHARACTERS = 48 * 1024;

/** The holder of a token that has passed every check. */
export interface Caller {
  issuer: Issuer;
  sub: string;
  claims: Claims;
}

/** What a request proves about one issuer: who it is, or else why not. */
export type TokenResult = Caller | { fault: TokenFault } | { outage: Problem };

/** By issuer name. An issuer whose header is absent has no entry. */
export type TokenResults = ReadonlyMap<string, TokenResult>;

type Source = { issuer: Issuer; keys: KeySource };

interface Presented {
  text: string;
  jwt: Jwt;
  /** Each read of a key set makes new keys, so a withdrawn one takes its tokens with it. */
  verifiedBy?: IssuerKey;
}

/** Whether the token was there, and passed. */
export function isCaller(result: TokenResult | undefined): result is Caller {
  return result !== undefined && "sub" in result;
}

/** The person that a caller is, as the table knows them. */
export function userOf({ issuer, sub }: Caller): User {
  return { issuer: issuer.url, sub };
}

/** Checks each token that a request carries, whichever account it asks for. */
export class TokenChecker {
  private readonly sources: Source[];
  private readonly remembered = new BoundedMap<Presented>(REMEMBERED_CHARACTERS);

  constructor(issuers: readonly Issuer[]) {
    this.sources = issuers.map((issuer) => ({ issuer, keys: keySource(issuer) }));
  }

  /** One for each issuer's keys. */
  warmUps(): WarmUp[] {
    return this.sources.map(({ issuer, keys }) => keysWarmUp(issuer, keys));
  }

  /** Calls `onWait` if keys must be fetched, so that other reads can run alongside. */
  async check(
    header: (name: string) => string | undefined,
    context: RequestContext,
    onWait: () => void,
  ): Promise<TokenResults> {
    const tokens = new Map<string, TokenResult>();
    const waits: Promise<unknown>[] = [];
    for (const source of this.sources) {
      const { name, header: headerName } = source.issuer;
      const value = header(headerName)?.trim();
      if (!value) continue;
      const result = this.prove(value, source, context);
      if (result instanceof Promise) waits.push(result.then((late) => tokens.set(name, late)));
      else tokens.set(name, result);
    }
    if (waits.length > 0) {
      onWait();
      await Promise.all(waits);
    }
    return tokens;
  }

  private prove(
    value: string,
    { issuer, keys }: Source,
    context: RequestContext,
  ): TokenResult | Promise<TokenResult> {
    const isBearer = /^bearer /i.test(value);
    if (!isBearer && issuer.header === "authorization")
      return { fault: "lacks the word Bearer before it" };
    const text = isBearer ? value.slice("bearer ".length).trimStart() : value;
    const known = this.remembered.get(text);
    const jwt = known?.jwt ?? decodeJwt(text);
    if (typeof jwt === "string") return { fault: jwt };
    // Before the keys, so that a token which could never pass causes no fetch.
    const fault = faultInClaims(jwt, issuer);
    if (fault) return { fault };

    const token = known ?? { text, jwt };
    let last: { keySet: KeySet; result: TokenResult } | undefined;
    const resultBy = (keySet: KeySet): TokenResult => {
      if (last?.keySet !== keySet) last = { keySet, result: this.verify(token, issuer, keySet) };
      return last.result;
    };
    const fresh = keys.fresh();
    if (fresh && (isCaller(resultBy(fresh)) || issuer.publicKeys)) return resultBy(fresh);

    // The issuer may have added a key, or replaced one under the same `kid`.
    const reading = keys.get(context, (keySet) => isCaller(resultBy(keySet)));
    return reading.then(resultBy, (error: unknown) => {
      // A forgery is no outage, even during one.
      const isForged = last && "fault" in last.result && last.result.fault === BAD_SIGNATURE;
      return isForged ? { fault: BAD_SIGNATURE } : { outage: asProblem(error) };
    });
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
