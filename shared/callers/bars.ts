// The one place that knows who is barred. `decide` takes only what `checkBars` gives, so no route
// and no command can leave this check out.
import type { Issuer } from "../config";
import { Problem } from "../problem";
import type { User } from "../stores/rows";
import { isCaller, type TokenResults } from "./callers";

/** The people that a request may speak for. None of them is barred. */
export interface Identities {
  tokens: TokenResults;
  /** A user that a server names in `actingFor`. Only a grant can say whose issuer is meant. */
  actedFor(issuerName: string | undefined, sub: string): User | undefined;
}

/** Throws a 403 if the holder of any of the request's tokens is barred. */
export function checkBars(issuers: readonly Issuer[], tokens: TokenResults): Identities {
  for (const token of tokens.values()) {
    if (!isCaller(token) || unlessBarred(token.issuer, token.sub)) continue;
    const cause = `The caller is barred, under issuer ${token.issuer.name}.`;
    throw new Problem("forbidden", "This caller may not use the broker.", { cause });
  }
  return {
    tokens,
    actedFor(issuerName, sub) {
      const issuer = issuers.find(({ name }) => name === issuerName);
      return issuer && unlessBarred(issuer, sub);
    },
  };
}

function unlessBarred({ url, barred }: Issuer, sub: string): User | undefined {
  return barred.includes(sub) ? undefined : { issuer: url, sub };
}
