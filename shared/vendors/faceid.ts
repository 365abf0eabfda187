// FaceID, by Megvii: checking liveness and comparing faces.
import { createHmac, randomInt } from "node:crypto";
import type { Account } from "../config";
import { invalid } from "../problem";
import type { VendorRequest } from "../requests/vendor-request";
import { type Codes, faultFor } from "./common/faults";
import { multipart, refuseBrokersFields, setsAny } from "./common/forms";
import type { Authorized, Stamp, Vendor } from "./vendor";

interface FaceIdSecret {
  apiKey: string;
  apiSecret: string;
  hmacKey: Buffer;
}

const SIGN_VERSION = "hmac_sha1";
const SIGN_FIELDS = ["sign", "sign_version"];
const KEY_FIELDS = ["api_key", "api_secret"];

const denied = (reason: string): string => `AUTHORIZATION_ERROR:${reason}`;
const CODES: Codes = {
  secret: ["AUTHENTICATION_ERROR", denied("INVALID_SIGN")],
  account: new Map([
    [
      denied("API_KEY_BE_DISCONTINUED"),
      "Enable the API key in FaceID's console, or store another.",
    ],
    [denied("ACCOUNT_DISCONTINUED"), "Ask FaceID to enable the account."],
    [denied("BALANCE_NOT_ENOUGH"), "Top up the FaceID account's balance."],
    [denied("LIMIT_REACHED"), "A test key's allowance is spent. Store a production key."],
    [denied("IP_NOT_ALLOWED"), "Add the broker's IP address to the key's allowlist."],
    [
      denied("EXPIRED_SIGN"),
      "The broker's clock is too far from FaceID's, or signSeconds too low.",
    ],
  ]),
  busy: ["CONCURRENCY_LIMIT_EXCEEDED"],
  passing: ["INTERNAL_ERROR"],
};

function signText({ apiKey }: FaceIdSecret, seconds: number | null, stamp: Stamp): string {
  const now = Math.floor(stamp.now / 1000);
  return `a=${apiKey}&b=${seconds === null ? 0 : now + seconds}&c=${now}&d=${stamp.nonce}`;
}

function sign(secret: FaceIdSecret, seconds: number | null, stamp: Stamp): string {
  const text = signText(secret, seconds, stamp);
  // The digest's bytes and then the text's, which is ASCII. As strings, they need no buffer.
  return btoa(createHmac("sha1", secret.hmacKey).update(text).digest("binary") + text);
}

function lifeOf(account: Account): number | null {
  return account.singleUse ? null : account.signSeconds;
}

function carrying(own: Record<string, string>, proof: string, request: VendorRequest): Authorized {
  const fields = Object.entries(own);
  if (request.method === "GET") return { headers: {}, query: fields, proof };
  return { ...multipart([...fields, ...(request.form ?? [])], request.files), proof };
}

function checkRequest(request: VendorRequest, brokersFields: string[]): void {
  if (request.method !== "POST" && request.method !== "GET") {
    throw invalid("FaceID takes only `method` POST, with a `form`, or GET.");
  }
  refuseBrokersFields(request, brokersFields);
}

const faultIn: Vendor["faultIn"] = (reply, status, request) => {
  // The H5 calls say `error_message`.
  const error = reply.error ?? reply.error_message;
  if (status < 400 || typeof error !== "string") return undefined;
  // What follows any other code is an argument's name, and so the caller's own text.
  const [, reason, code] = /^(?:AUTHORIZATION_ERROR: ?([A-Z_]+)|([A-Z_]+))/.exec(error) ?? [];
  const fault = faultFor(reason ? denied(reason) : code, CODES);
  // A caller who brings a key of their own hears about that key.
  return setsAny(request, KEY_FIELDS) ? { kind: "caller", code: fault.code } : fault;
};

/** Its sign names no request, so one that is handed out opens the whole account until it expires. */
export const faceid: Vendor<FaceIdSecret> = {
  name: "faceid",
  actions: ["sign", "relay"],
  defaultHost: "api-sgp.megvii.com",
  hostsByRegion: { sg: "api-sgp.megvii.com", id: "api-idn.megvii.com", cn: "api.megvii.com" },
  settings: ["signSeconds", "singleUse"],
  authKinds: ["sign", "key"],
  forAccount: ({ auth }) => (auth?.kind === "key" ? withKey : faceid),

  secretFields: ["apiKey", "apiSecret"],
  readSecret(fields) {
    const [apiKey, apiSecret] = [fields.id("apiKey"), fields.key("apiSecret")];
    return { apiKey, apiSecret, hmacKey: Buffer.from(apiSecret) };
  },

  requestFields: ["form", "files"],
  checkRequest: (request) => checkRequest(request, SIGN_FIELDS),
  // Ten digits with no leading zero fit each of FaceID's descriptions of this field.
  newNonce: () => String(randomInt(1e9, 1e10)),
  textToSign: (signing) => signText(signing.secret, lifeOf(signing.account), signing),
  authorize(signing) {
    const proof = sign(signing.secret, lifeOf(signing.account), signing);
    return carrying({ sign: proof, sign_version: SIGN_VERSION }, proof, signing.request);
  },
  proofIsReusable: true,
  // An H5 result can be read only three times.
  getsChangeNothing: false,
  faultIn,
  requestIdIn: (reply) => reply.request_id,

  accountSign: { version: SIGN_VERSION, text: signText, sign },
};

/** The H5 calls and Chinese OCR take no sign. */
const withKey: Vendor<FaceIdSecret> = {
  ...faceid,
  checkRequest: (request) => checkRequest(request, [...SIGN_FIELDS, ...KEY_FIELDS]),
  textToSign: undefined,
  authorize: ({ secret: { apiKey, apiSecret }, request }) =>
    carrying({ api_key: apiKey, api_secret: apiSecret }, apiSecret, request),
};
