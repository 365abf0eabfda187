// The shape of broker.yml. The JSON Schema for editors is generated from this file.
import { z } from "zod";
import type { Vendor } from "../shared/vendors/vendor";
import { didYouMean } from "./faults";
import * as value from "./values";

export const LABEL = "[a-z0-9-]{1,64}";

// With one of these, a caller could change the method, path or identity that the vendor sees.
const PROXY_HEADERS = (
  "authorization forwarded x-forwarded x-http-method x-method-override x-original x-real-ip " +
  "x-rewrite-url"
).split(" ");

function keys<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys" ? JSON.stringify(Object.keys(shape)) : undefined,
  });
}

/** The message for one key of an `unrecognized_keys` issue, which carries the known keys. */
export function describeUnknownKey(key: string, issue: z.core.$ZodIssue): string {
  if (/secret|password|(api|access|private).?key/i.test(key)) {
    return "is an unknown key, and no secret belongs in this file. Use: token-broker secret set";
  }
  const known = JSON.parse(issue.message) as string[];
  return `is an unknown key. ${didYouMean(key, known)} The keys here are ${known.join(", ")}.`;
}

function mapOf<Item extends z.ZodType>(item: Item): z.ZodRecord<z.ZodString, Item> {
  return z
    .record(z.string(), item)
    .refine((map) => Object.keys(map).length > 0, "is empty. Give it an entry, or remove it.")
    .meta({ minProperties: 1 });
}

const issuer = keys({
  issuer: value.url.describe("Compared exactly with the token's `iss`."),
  audience: value
    .oneOrMore(value.text)
    .describe("Accepted in `aud`, or in `client_id` where there is no `aud`."),
  jwksUri: value.url.optional().describe("Where its keys are. Default: found by OIDC discovery."),
  header: value
    .headerName([])
    .optional()
    .describe("The header that holds the bare token. Default: `Authorization: Bearer`."),
});

export const fileSchema = keys({
  version: value.wholeNumber(1, 1).describe("The version of this file's format."),
  cors: keys({
    origins: z
      .union([value.originOrAny, z.array(value.originOrAny)])
      .describe('The exact origins whose pages may call, or "*".'),
  }).optional(),
  issuers: mapOf(issuer).describe("Who vouches for callers, by a name of your choice."),
  accounts: mapOf(z.unknown()).describe("Vendor accounts, named <vendor> or <vendor>/<label>."),
});

const grant = keys({
  issuer: value.text.describe("The name of the issuer whose callers this grant is for."),
  attestation: value.text.optional().describe("An issuer whose token must come as well."),
  claims: mapOf(value.oneOrMore(value.text))
    .optional()
    .describe("All must hold. A list means any of its values."),
  actions: value.oneOrMore(value.oneOf(["token", "sign", "relay"] as const)).optional(),
  requests: value
    .oneOrMore(value.rule)
    .optional()
    .describe("Methods and paths, with *, ** and {claim}. They restrict neither query nor body."),
  quota: value.limit.optional().describe("For each caller."),
});

const account = keys({
  region: z.string().optional(),
  baseUrl: value.origin.optional().describe("An origin that replaces the region or default host."),
  signSeconds: value.wholeNumber(1, 3600).optional().describe("A sign's life. Default: 100."),
  singleUse: value.flag.optional().describe("Each sign works once, and has no expiry."),
  tokenSeconds: value.wholeNumber(60, 86_400).optional().describe("A token's life. Default: 900."),
  signedHeaders: z.array(z.string()).optional(),
  budget: value.limit.optional().describe("For all callers together. Every grant needs a quota."),
  grants: z.array(grant).min(1).describe("The first that matches is used. The rest is refused."),
});

export type FileSpec = z.output<typeof fileSchema>;
export type AccountSpec = z.output<typeof account>;
export type GrantSpec = z.output<typeof grant>;

/** The keys and values that one vendor's accounts take. */
export function accountSchema(vendor: Vendor): z.ZodType<AccountSpec> {
  const { baseUrl, budget, grants } = account.shape;
  const settings = {
    ...account.shape,
    signedHeaders: value
      .oneOrMore(value.headerName([...PROXY_HEADERS, ...(vendor.ownHeaders ?? [])]))
      .optional()
      .describe("Names of headers that a caller may add to the signature."),
  };
  const actions = value
    .oneOrMore(value.oneOf(vendor.actions))
    .optional()
    .describe(`Default: ${vendor.actions[0]}.`);
  return keys({
    ...(vendor.hostsByRegion && {
      region: value.oneOf(Object.keys(vendor.hostsByRegion)).optional(),
    }),
    baseUrl,
    ...Object.fromEntries(vendor.settings.map((name) => [name, settings[name]])),
    budget,
    grants: z
      .array(keys({ ...grant.shape, actions }))
      .min(1)
      .meta({ description: grants.description }),
  }) as z.ZodType<AccountSpec>;
}
