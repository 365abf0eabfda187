import { createHmac } from "node:crypto";
import { sha256Hex } from "../base/digest";
import { isObject } from "../base/json";
import { invalid, Problem } from "../problem";
import { decodedPath, encodedTarget, encodeFields, parseTarget } from "../requests/target";
import type { VendorRequest } from "../requests/vendor-request";
import type { Authorized, Signing, TokenExchange, Vendor } from "./vendor";

interface TuyaSecret {
  clientId: string;
  secret: string;
}

const TOKEN_PATHS = ["/v1.0/token", "/v1.0/authorize_token"];
const MAX_FORM_BYTES = 4 * 1024 * 1024;
const SECRET_CODES = [1001, 1004, 1005];
const TOKEN_CODES = [1010, 1011, 1012];
const PASSING_CODES = [500, 1110, 1111];

const CURES = new Map([
  [1001, "Check secret in the account's secret."],
  [1004, "Check clientId and secret in the account's secret."],
  [1005, "Check clientId in the secret, and the account's region."],
  [1013, "The broker's clock is too far from Tuya's."],
  [1106, "Authorise the API for the cloud project."],
  [1114, "Check the cloud project's IP allowlist, and the account's region."],
  [
    2007,
    "Tuya refuses this IP address for the region: check the account's region, and deploy near it.",
  ],
  [28841002, "Renew the cloud project's plan."],
]);

// Tuya signs the decoded text, with query and form fields sorted together by code unit.
function urlToSign(request: VendorRequest): string {
  const fields = [...request.query, ...(request.form ?? [])]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, value = ""]) => `${key}=${value}`);
  return fields.length > 0 ? `${decodedPath(request)}?${fields.join("&")}` : decodedPath(request);
}

function textToSign({ secret, token, now, nonce, request }: Signing<TuyaSecret>): string {
  const bodyHash = request.bodySha256 ?? sha256Hex(request.body ?? "");
  const headers = request.signedHeaders.map(([name, value]) => `${name}:${value}\n`).join("");
  const call = `${request.method}\n${bodyHash}\n${headers}\n${urlToSign(request)}`;
  return `${secret.clientId}${token}${now}${nonce}${call}`;
}

function authorize(signing: Signing<TuyaSecret>): Authorized {
  const { secret, token, now, nonce, request } = signing;
  const { form, signedHeaders } = request;
  const hmac = createHmac("sha256", secret.secret).update(textToSign(signing));
  const sign = hmac.digest("hex").toUpperCase();
  const headers: Record<string, string> = {
    ...Object.fromEntries(signedHeaders),
    client_id: secret.clientId,
    sign,
    sign_method: "HMAC-SHA256",
    t: String(now),
    nonce,
  };
  if (token) headers.access_token = token;
  if (signedHeaders.length > 0) {
    headers["Signature-Headers"] = signedHeaders.map(([name]) => name).join(":");
  }
  if (form) headers["Content-Type"] = "application/x-www-form-urlencoded";
  if ((request.body ?? request.bodySha256) !== undefined) {
    headers["Content-Type"] = "application/json";
  }
  return { headers, body: form && encodeFields(form), proof: sign };
}

function checkRequest(request: VendorRequest): void {
  // Encoding can triple a form, and `sign` has to return it within Lambda's 6 MB.
  if (request.form && encodeFields(request.form).length > MAX_FORM_BYTES) {
    throw new Problem("too_large", "`form` is over 4 MiB once it is encoded.");
  }
  const keys = [...request.query, ...(request.form ?? [])].map(([key]) => key);
  if (new Set(keys).size < keys.length) {
    throw invalid("A key repeats in `path` or `form`, and Tuya's own SDKs differ on signing that.");
  }
  const path = decodedPath(request).toLowerCase();
  if (TOKEN_PATHS.some((tokenPath) => path.startsWith(tokenPath))) {
    throw new Problem("forbidden", "`path` is one of Tuya's token calls, which no grant allows.");
  }
}

const tokenExchange: TokenExchange<TuyaSecret> = {
  mayRepeatToken: true,

  // Always a new grant: the refresh endpoint works once, and kills the token that others hold.
  call(secret, account, stamp) {
    const target = parseTarget("/v1.0/token?grant_type=1");
    const request: VendorRequest = { method: "GET", ...target, signedHeaders: [] };
    const authorized = authorize({ ...stamp, account, secret, token: "", request });
    return { ...authorized, method: request.method, path: encodedTarget(target) };
  },

  read({ success, code, result, tid: requestId }, askedAt) {
    if (success !== true) {
      const isPassing = PASSING_CODES.includes(Number(code));
      return { ok: false, code, isPassing, cure: CURES.get(Number(code)), requestId };
    }
    const { access_token: token, expire_time, expire } = isObject(result) ? result : {};
    const seconds = Number(expire_time ?? expire);
    return { ok: true, token, expiresAt: askedAt + seconds * 1000, requestId };
  },
};

export const tuya: Vendor<TuyaSecret> = {
  name: "tuya",
  actions: ["sign", "relay"],
  hostsByRegion: {
    cn: "openapi.tuyacn.com",
    us: "openapi.tuyaus.com",
    "us-east": "openapi-ueaz.tuyaus.com",
    eu: "openapi.tuyaeu.com",
    "eu-west": "openapi-weaz.tuyaeu.com",
    in: "openapi.tuyain.com",
    sg: "openapi-sg.iotbing.com",
  },
  settings: ["signedHeaders"],

  secretFields: ["clientId", "secret"],
  readSecret: (fields) => ({ clientId: fields.id("clientId"), secret: fields.key("secret") }),

  requestFields: ["body", "bodySha256", "form", "signedHeaders"],
  ownHeaders: [
    "client_id",
    "sign",
    "sign_method",
    "t",
    "nonce",
    "access_token",
    "Signature-Headers",
  ],
  checkRequest,
  textToSign,
  authorize,
  proofIsReusable: false,
  refusedCredential(_status, { success, code }) {
    if (success !== false) return undefined;
    if (TOKEN_CODES.includes(Number(code))) return "token";
    return SECRET_CODES.includes(Number(code)) ? "secret" : undefined;
  },

  tokenExchange,
};
