import type { Question } from "../../shared/access/decide";
import { ownershipOf } from "../../shared/access/ownership";
import type { JsonObject } from "../../shared/base/json";
import type { Caller } from "../../shared/callers/callers";
import { Claims } from "../../shared/callers/claims";
import type { Account, ActionName, BrokerConfig, Issuer } from "../../shared/config";
import { vendorOf, vendorOfAccount } from "../accounts";

/** A caller who is described, as to `explain` or in a test, and not proven by a token. */
export interface Situation {
  account: Account;
  action: ActionName;
  issuer: Issuer;
  claims: JsonObject;
  attestations: Issuer[];
  owns: Record<string, string[]>;
}

export function questionIn(
  config: BrokerConfig,
  situation: Situation,
  input: JsonObject,
): Question {
  const { account, action, issuer, claims, attestations, owns } = situation;
  const prove = (by: Issuer, payload: JsonObject): [string, Caller] => {
    const sub = typeof payload.sub === "string" ? payload.sub : "";
    return [by.name, { issuer: by, sub, claims: new Claims(payload, by.claimPaths) }];
  };
  const proofs = new Map([...attestations.map((one) => prove(one, {})), prove(issuer, claims)]);
  const [vendor, ownership] = [vendorOfAccount(account), ownershipOf(owns)];
  return { issuers: config.issuers, vendor, account, action, input, proofs, ownership };
}

/** The issuer that the claims name, or else that of the first grant for such a caller. */
export function likelyIssuer(
  { issuers }: BrokerConfig,
  { grants }: Account,
  claims: JsonObject,
  isActing: boolean,
): string | undefined {
  const grant = grants.find(({ actsFor }) => (actsFor !== undefined) === isActing) ?? grants[0];
  return (
    issuers.find(({ spellings }) => spellings.includes(claims.iss as string))?.name ?? grant?.issuer
  );
}

/** `GET /v1/jobs/7` as an app would post it. */
export function requestInLine(line: string): JsonObject | undefined {
  const [, method, path] = /^([a-z]+) +(\/.*)$/is.exec(line) ?? [];
  return path ? { method, path } : undefined;
}

/** The vendor's first that some grant has: under any other, every request would be refused. */
export function likelyAction({ name, grants }: Account): ActionName {
  const isGranted = (one: ActionName): boolean => grants.some((g) => g.actions.includes(one));
  return vendorOf(name).actions.find(isGranted) ?? "relay";
}
