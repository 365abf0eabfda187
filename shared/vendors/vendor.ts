import type { Account, AccountSettings, ActionName } from "../config";
import type { JsonObject } from "../base/json";
import type { OptionalField, VendorRequest } from "../requests/vendor-request";
import type { SecretFields } from "./common/secret-fields";

/** The time and nonce of one signature. Passing them in keeps signing a pure function. */
export interface Stamp {
  now: number;
  nonce: string;
}

export interface Signing<Secret> extends Stamp {
  account: Account;
  secret: Secret;
  /** The vendor's access token; empty where it has none. */
  token: string;
  request: VendorRequest;
}

export interface Authorized {
  headers: Record<string, string>;
  /** The encoded form, if the request has one. */
  body?: string;
  /** The signature or token that makes the call valid. */
  proof: string;
}

/** All that the broker knows about a vendor. Nothing outside a vendor's file asks which it is. */
export interface Vendor<Secret = unknown> {
  name: string;
  /** The first is a grant's default. */
  actions: readonly [ActionName, ...ActionName[]];
  defaultHost?: string;
  hostsByRegion?: Readonly<Record<string, string>>;
  settings: readonly (keyof AccountSettings)[];

  /** The fields that `secret set` asks for. */
  secretFields: readonly string[];
  readSecret(fields: SecretFields): Secret;
  /** Why this secret can only be relayed, if so. */
  whyCannotSign?(secret: Secret): string | undefined;

  requestFields: readonly OptionalField[];
  /** Headers that `authorize` sets, where callers may add signed headers of their own. */
  ownHeaders?: readonly string[];
  /** Throws for a request that this vendor must never get, whatever the grants say. */
  checkRequest?(request: VendorRequest): void;
  newNonce?(): string;
  /** Exactly what `authorize` signs. It holds the secret's ids at most, never its key. */
  textToSign?(signing: Signing<Secret>): string;
  authorize(signing: Signing<Secret>): Authorized;
  /** Whether a leaked `proof` would be good for more than the one call. */
  proofIsReusable: boolean;
  /** Which of the broker's credentials a reply refuses, if any. */
  refusedCredential(status: number, reply: JsonObject): "secret" | "token" | undefined;

  /** Where `sign` gives a signature for the whole account instead of one request. */
  accountSign?: AccountSign<Secret>;
  tokenExchange?: TokenExchange<Secret>;
}

export interface AccountSign<Secret> {
  version: string;
  /** `seconds` is null for a single-use sign. */
  text(secret: Secret, seconds: number | null, stamp: Stamp): string;
  sign(secret: Secret, seconds: number | null, stamp: Stamp): string;
}

export interface TokenExchange<Secret> {
  /** Whether asking again may return the same token, down to its last second. */
  mayRepeatToken: boolean;
  call(secret: Secret, account: Account, stamp: Stamp): Authorized & ExchangeLine;
  read(reply: JsonObject, askedAt: number): ExchangeAnswer;
}

interface ExchangeLine {
  method: string;
  path: string;
}

export type ExchangeAnswer = { requestId?: unknown } & (
  | { ok: true; token: unknown; expiresAt: number }
  | { ok: false; code: unknown; isPassing: boolean; cure?: string }
);

/** Whether a grant for this action opens the whole account instead of listed requests. */
export function bindsNoPath(vendor: Vendor, action: ActionName): boolean {
  return action === "token" || (action === "sign" && vendor.accountSign !== undefined);
}
