import type { Account, Grant, Issuer } from "../shared/config";
import { sha256Hex } from "../shared/base/digest";
import { bindsNoPath, type Vendor } from "../shared/vendors/vendor";
import { didYouMean, type KeyPath } from "./faults";
import { formatRule } from "./rule-syntax";
import type { AccountSpec, GrantSpec } from "./schema";

export interface AccountContext {
  vendor: Vendor;
  issuers: ReadonlyMap<string, Omit<Issuer, "attestsOnly">>;
  /** Takes a path within the account. */
  report: (path: KeyPath, message: string) => void;
}

/** Fills in an account's defaults, and checks what involves more than one key. */
export function compileAccount(name: string, spec: AccountSpec, context: AccountContext): Account {
  const { vendor, report } = context;
  const host = spec.region ? vendor.hostsByRegion?.[spec.region] : vendor.defaultHost;
  if (!host && !spec.baseUrl) {
    const regions = Object.keys(vendor.hostsByRegion ?? {}).join(", ");
    report(["region"], `is missing. Add one of ${regions}, or a baseUrl.`);
  }
  if (spec.singleUse && spec.signSeconds !== undefined) {
    report(["signSeconds"], "cannot go with singleUse, whose signs have no expiry. Remove one.");
  }

  const grants = spec.grants.map((grant, index) => {
    const inGrant: AccountContext["report"] = (path, message) =>
      report(["grants", index, ...path], message);
    if (spec.budget && !grant.quota) {
      inGrant(["quota"], "is missing. With a budget, one caller could spend it all: add a quota.");
    }
    return compileGrant(grant, { ...context, report: inGrant });
  });

  return {
    name,
    vendor: vendor.name,
    origin: spec.baseUrl ?? `https://${host}`,
    signSeconds: spec.signSeconds ?? 100,
    singleUse: spec.singleUse ?? false,
    tokenSeconds: spec.tokenSeconds ?? 900,
    signedHeaders: spec.signedHeaders ?? [],
    budget: spec.budget,
    grants,
  };
}

function compileGrant(spec: GrantSpec, context: AccountContext): Grant {
  const grant = {
    issuer: spec.issuer,
    attestation: spec.attestation,
    claims: Object.entries(spec.claims ?? {}).map(([name, anyOf]) => ({ name, anyOf })),
    actions: [...new Set(spec.actions ?? [context.vendor.actions[0]])],
    requests: spec.requests ?? [],
    quota: spec.quota,
  };
  checkIssuers(spec, context);
  checkRequests(grant, context);
  return { id: grantId(grant), ...grant };
}

function checkIssuers(spec: GrantSpec, { issuers, report }: AccountContext): void {
  const [caller, attester] = (["issuer", "attestation"] as const).map((key) => {
    const name = spec[key];
    if (name === undefined) return undefined;
    if (!issuers.has(name)) {
      report(
        [key],
        `is "${name}", which is not in issuers. ${didYouMean(name, [...issuers.keys()])}`,
      );
    }
    return issuers.get(name);
  });
  if (!caller || !attester) return;
  if (
    caller.url === attester.url &&
    caller.audiences.some((one) => attester.audiences.includes(one))
  ) {
    report(
      ["attestation"],
      "would accept the caller's own token. Name another issuer or audience.",
    );
  } else if (caller.header === attester.header) {
    report(
      ["attestation"],
      "uses the same header as the grant's issuer. Name another issuer, with a header of its own.",
    );
  }
}

function checkRequests(grant: Omit<Grant, "id">, { vendor, report }: AccountContext): void {
  const wide = grant.actions.find((action) => bindsNoPath(vendor, action));
  const narrow = grant.actions.find((action) => !bindsNoPath(vendor, action));
  if (wide && narrow) {
    report(
      [grant.requests.length > 0 ? "requests" : "actions"],
      `cannot serve both ${wide}, which opens the whole account, and ${narrow}, which needs requests. Write a grant for each.`,
    );
  } else if (wide && grant.requests.length > 0) {
    report(
      ["requests"],
      `cannot narrow ${wide}, which opens the whole account. Remove requests, or use actions: [relay].`,
    );
  } else if (narrow && grant.requests.length === 0) {
    report(["requests"], `is missing. List what the grant may ${narrow}, as in GET /v1/jobs/*.`);
  }
}

// Stored in the table's keys: a change to this function would reset every caller's count.
function grantId({ issuer, attestation, claims, actions, requests }: Omit<Grant, "id">): string {
  const identity = [
    issuer,
    attestation ?? null,
    claims.map(({ name, anyOf }) => JSON.stringify([name, anyOf.toSorted()])).sort(),
    actions.toSorted(),
    requests.map(formatRule).sort(),
  ];
  return sha256Hex(JSON.stringify(identity)).slice(0, 16);
}
