// Tuya: reading and controlling smart devices.
import { createHmac } from "node:crypto";
import { sha256Hex } from "../base/digest";
import { type JsonObject, objectOr } from "../base/json";
import { invalid, Problem } from "../problem";
import { decodedPath, encodedTarget, encodeFields, parseTarget } from "../requests/target";
import type { VendorRequest } from "../requests/vendor-request";
import { type Codes, faultFor } from "./common/faults";
import { URL_ENCODED } from "./common/forms";
import type { Authorized, Signing, TokenExchange, Vendor, VendorFault } from "./vendor";

interface TuyaSecret {
  clientId: string;
  secret: string;
}

const TOKEN_PATHS = ["/v1.0/token", "/v1.0/authorize_token"];
const MAX_FORM_BYTES = 4 * 1024 * 1024;
const UNSUBSCRIBED = "Subscribe the cloud project to this API.";

const CODES: Codes = {
  secret: [1001, 1004, 1005, 1008],
  token: [1002, 1010, 1011, 1012],
  account: new Map([
    [1013, "The broker's clock is too far from Tuya's."],
    [1114, "Check the cloud project's IP allowlist, and the account's region."],
    [
      2007,
      "Tuya refuses this IP address for the region: check the account's region, and deploy near it.",
    ],
    [28841001, "Check the cloud project's permissions."],
    [28841002, "Renew the cloud project's plan."],
    [28841004, "The trial plan's allowance is spent. Upgrade the cloud project's plan."],
    [28841101, UNSUBSCRIBED],
    [28841106, UNSUBSCRIBED],
    [28841107, "Enable the cloud project's data centre, and check the account's region."],
  ]),
  // 1110 is not among the `busy`: one of Tuya's pages calls it a timeout.
  passing: [500, 1110, 1111],
};
// A query that Tuya reads otherwise than we sign it gives 1004, and a path of another API the rest.
const PROVOKABLE = [1004, 28841101, 28841106];

const EXCHANGE_CURES = new Map<unknown, string>([
  [1001, "Check secret in the account's secret."],
  [1004, "Check clientId and secret in the account's secret."],
  [1005, "Check clientId in the secret, and the account's region."],
  [1106, "Authorise the API for the cloud project."],
]);

function faultOf({ code }: JsonObject): VendorFault {
  const fault = faultFor(Number(code), CODES);
  return { ...fault, code, isProvokable: PROVOKABLE.includes(Number(code)) };
}

const faultIn: Vendor["faultIn"] = (reply, _status, { query, form = [] }) => {
  if (reply.success !== false) return undefined;
  // A closed rule may still take free text, and how Tuya signs an odd or empty value is not known.
  const isOdd = [...query, ...form].some(([, value = ""]) => !/^[\w,.-]+$/.test(value));
  const { code } = reply;
  return Number(code) === 1004 && isOdd ? { kind: "caller", code } : faultOf(reply);
};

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
  if (form) headers["Content-Type"] = URL_ENCODED;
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
    return { ...authorized, method: request.method, url: account.origin + encodedTarget(target) };
  },

  read(reply, askedAt) {
    if (reply.success !== true) {
      const fault = faultOf(reply);
      return { ok: false, ...fault, cure: fault.cure ?? EXCHANGE_CURES.get(Number(fault.code)) };
    }
    const { access_token: token, expire_time, expire } = objectOr(reply.result);
    return { ok: true, token, expiresAt: askedAt + Number(expire_time ?? expire) * 1000 };
  },
};

/** Its secret buys an access token, and each call carries that and an HMAC-SHA256 signature. */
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
  signsQuery: "decoded",
  textToSign,
  authorize,
  proofIsReusable: false,
  getsChangeNothing: true,
  faultIn,
  requestIdIn: (reply) => reply.tid,

  tokenExchange,
};
