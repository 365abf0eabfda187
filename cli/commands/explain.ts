import type { Caller, Proofs } from "../../shared/callers/callers";
import { Claims } from "../../shared/callers/claims";
import { type Ask, mismatchOf, unmetClaim } from "../../shared/access/grants";
import { claimsIn } from "../../shared/access/rules";
import { ACTIONS } from "../../shared/actions";
import { readSignSeconds } from "../../shared/actions/sign";
import type { Account, BrokerConfig, Grant } from "../../shared/config";
import { type JsonObject, parseObject } from "../../shared/base/json";
import { Problem } from "../../shared/problem";
import { encodedTarget } from "../../shared/requests/target";
import { newStamp } from "../../shared/vendors/common/stamp";
import type { Stamp, Vendor } from "../../shared/vendors/vendor";
import { accountIn, vendorOf } from "../../config/accounts";
import { loadConfig } from "../../config/load";
import { formatRule } from "../../config/rule-syntax";
import { Failure, say } from "../../config/failure";
import { readText } from "../../config/files";

export interface ExplainOptions {
  config: string;
  claims: string;
  request: string;
  action?: string;
  issuer?: string;
  attestation?: string;
  time?: string;
  nonce?: string;
}

/** Runs the functions' own parser, grants and signers. It reads no secret and calls nothing. */
export function explain(accountName: string, options: ExplainOptions): void {
  const config = loadConfig(options.config);
  const account = accountIn(config, accountName);
  const vendor = vendorOf(account.name);
  const action = vendor.actions.find((name) => name === (options.action ?? vendor.actions[0]));
  if (!action)
    throw new Failure(`--action must be ${vendor.actions.join(" or ")} for this vendor.`);
  const proofs = proofsFrom(options, config, account);
  const stamp = stampFrom(options, vendor);
  const [, method, path] = /^([a-z]+) +(\/.*)$/is.exec(options.request) ?? [];
  const input = path ? { method, path } : readJsonOption("--request", options.request);

  let ask: Ask;
  try {
    ask = { action, request: ACTIONS[action](input, vendor, account).request };
    if (ask.request) vendor.checkRequest?.(ask.request);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    throw new Failure(`Refused before any grant is tried, as ${error.code}: ${error.message}`);
  }

  const matched = account.grants.findIndex((grant) => !mismatchOf(grant, proofs, ask));
  const tried = matched < 0 ? account.grants : account.grants.slice(0, matched + 1);
  tried.forEach((grant, index) => say(`Grant ${index + 1} ${verdictOn(grant, proofs, ask)}`));
  if (ask.request) say("", `${ask.request.method} ${account.origin}${encodedTarget(ask.request)}`);
  showTextToSign(textToSign(vendor, account, ask, input, stamp));
  if (matched < 0) throw new Failure("\nRefused: no grant matches, so nothing would be signed.");
  say("", `Allowed by grant ${matched + 1}.`);
}

function readJsonOption(flag: string, text: string): JsonObject {
  const json = parseObject(text.startsWith("@") ? readText(text.slice(1)) : text);
  if (!json) throw new Failure(`${flag} must be a JSON object, or @ and a file that holds one.`);
  return json;
}

function proofsFrom(options: ExplainOptions, config: BrokerConfig, account: Account): Proofs {
  const prove = (flag: string, name: string | undefined, claims: JsonObject): [string, Caller] => {
    const issuer = config.issuers.find((known) => known.name === name);
    if (issuer) return [issuer.name, { issuer, sub: "", claims: new Claims(claims) }];
    throw new Failure(`${flag} must be one of ${config.issuers.map((i) => i.name).join(", ")}.`);
  };
  const claims = readJsonOption("--claims", options.claims);
  const named = config.issuers.find(({ url }) => url === claims.iss)?.name;
  return new Map([
    ...(options.attestation ? [prove("--attestation", options.attestation, {})] : []),
    prove("--issuer", options.issuer ?? named ?? account.grants[0]?.issuer, claims),
  ]);
}

function stampFrom({ time, nonce }: ExplainOptions, vendor: Vendor): Stamp {
  if (time !== undefined && !/^\d{13}$/.test(time)) {
    throw new Failure("--time must be 13 digits: milliseconds since 1970.");
  }
  const fresh = newStamp(vendor);
  return { now: Number(time ?? fresh.now), nonce: nonce ?? fresh.nonce };
}

function verdictOn(grant: Grant, proofs: Proofs, ask: Ask): string {
  switch (mismatchOf(grant, proofs, ask)) {
    case undefined:
      return "matches.";
    case "issuer":
      return `does not match: it is for callers from ${grant.issuer}.`;
    case "claims": {
      const claim = unmetClaim(grant, proofs.get(grant.issuer) as Caller);
      return `does not match: the claim ${claim?.name} must hold ${claim?.anyOf.join(" or ")}.`;
    }
    case "action":
      return `does not match: it allows ${grant.actions.join(" and ")}, not ${ask.action}.`;
    case "request": {
      const heading = "does not match: none of its rules allows this request with these claims.";
      const { claims } = proofs.get(grant.issuer) as Caller;
      const absent = claimsIn(grant.requests).filter((name) => !claims.has(name));
      const hints = absent.map((name) => `The caller has no ${name} claim.`);
      return [heading, ...grant.requests.map(formatRule), ...hints].join("\n  ");
    }
    case "attestation":
      return `does not match: it needs an attestation from ${grant.attestation} (--attestation).`;
  }
}

function textToSign(
  vendor: Vendor,
  account: Account,
  { action, request }: Ask,
  input: JsonObject,
  stamp: Stamp,
): string | undefined {
  const secret = Object.fromEntries(vendor.secretFields.map((field) => [field, `<${field}>`]));
  if (request) {
    return vendor.textToSign?.({ ...stamp, account, secret, token: "<accessToken>", request });
  }
  if (action !== "sign") return undefined;
  return vendor.accountSign?.text(secret, readSignSeconds(input, account), stamp);
}

function showTextToSign(text: string | undefined): void {
  if (text === undefined)
    return say("", "Nothing is signed: the vendor's token is the credential.");
  say("", "String to sign, with <name> for what comes from the secret:", text);
  say("", "The same as JSON, which shows each line feed:", JSON.stringify(text));
}
