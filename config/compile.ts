import type { Account, BrokerConfig, Issuer } from "../shared/config";
import { isObject } from "../shared/base/json";
import { findVendor, VENDORS } from "../shared/vendors";
import { compileAccount } from "./compile-account";
import { didYouMean, type Fault } from "./faults";
import { accountSchema, type FileSpec, fileSchema, LABEL } from "./schema";
import { validate } from "./validate";

export function isAccountName(name: string): boolean {
  return new RegExp(`^[^/]+(/${LABEL})?$`).test(name);
}

/** Turns broker.yml's values into what the functions read. It is only sound if `faults` stays empty. */
export function compileConfig(input: unknown, faults: Fault[]): BrokerConfig | undefined {
  const file = validate(fileSchema, input, [], faults);
  const issuers = new Map(
    Object.entries(file?.issuers ?? {}).map(([name, spec]) => [name, compileIssuer(name, spec)]),
  );

  // Accounts are checked even if the rest has faults, so that one run reports most of them.
  const accounts: Account[] = [];
  const specs = isObject(input) && isObject(input.accounts) ? input.accounts : {};
  for (const [name, given] of Object.entries(specs)) {
    const at = ["accounts", name];
    const vendor = findVendor(name);
    if (!vendor || !isAccountName(name)) {
      faults.push({ path: at, message: describeBadName(name) });
      continue;
    }
    const spec = validate(accountSchema(vendor), given, at, faults);
    if (!spec || !file) continue;
    accounts.push(
      compileAccount(name, spec, {
        vendor,
        issuers,
        report: (path, message) => faults.push({ path: [...at, ...path], message }),
      }),
    );
  }
  if (!file) return undefined;

  const grants = accounts.flatMap((account) => account.grants);
  const attesters = new Set(grants.map((grant) => grant.attestation));
  const authenticators = new Set(grants.map((grant) => grant.issuer));
  const headers = [...issuers.values()].map(({ header }) => header);
  return {
    cors: {
      origins: [file.cors?.origins ?? []].flat(),
      headers: [...new Set(["authorization", "content-type", ...headers])],
    },
    issuers: [...issuers.values()].map((issuer) => ({
      ...issuer,
      attestsOnly: attesters.has(issuer.name) && !authenticators.has(issuer.name),
    })),
    accounts,
  };
}

function compileIssuer(
  name: string,
  spec: FileSpec["issuers"][string],
): Omit<Issuer, "attestsOnly"> {
  return {
    name,
    url: spec.issuer,
    audiences: spec.audience,
    jwksUri: spec.jwksUri,
    header: spec.header?.toLowerCase() ?? "authorization",
  };
}

function describeBadName(name: string): string {
  if (findVendor(name)) {
    return "has a bad label. After the / use up to 64 lower-case letters, digits and hyphens.";
  }
  const vendors = VENDORS.map((vendor) => vendor.name);
  const suggestion = didYouMean(name.split("/")[0] ?? "", vendors);
  return `names no vendor. ${suggestion} The vendors are ${vendors.join(", ")}.`;
}
