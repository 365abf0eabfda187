// iLiveData: moderating images and text.
import { createHmac } from "node:crypto";
import { sha256Hex } from "../base/digest";
import { encodedPath } from "../requests/target";
import { type Codes, faultFor } from "./common/faults";
import type { Signing, Vendor } from "./vendor";

interface ILiveDataSecret {
  appId: string;
  secretKey: string;
}

const JSON_TYPE = "application/json;charset=UTF-8";

const CODES: Codes = {
  secret: [1102, 1106, 1107, 1110],
  account: new Map([
    [1105, "The iLiveData project's allowance is spent. Raise its plan."],
    [1108, "The broker's clock is too far from iLiveData's."],
  ]),
  busy: [1104],
  passing: [3000],
};

function wholeSeconds(now: number): string {
  return `${new Date(now).toISOString().slice(0, 19)}Z`;
}

function textToSign({ account, secret, now, request }: Signing<ILiveDataSecret>): string {
  return [
    request.method,
    new URL(account.origin).host,
    encodedPath(request),
    request.bodySha256 ?? sha256Hex(request.body ?? ""),
    `X-AppId:${secret.appId}`,
    `X-TimeStamp:${wholeSeconds(now)}`,
  ].join("\n");
}

/** Each call is signed with HMAC-SHA256, over its path and its body but not its query. */
export const ilivedata: Vendor<ILiveDataSecret> = {
  name: "ilivedata",
  actions: ["sign", "relay"],
  defaultHost: "isafe.ilivedata.com",
  settings: [],

  secretFields: ["appId", "secretKey"],
  readSecret: (fields) => ({ appId: fields.id("appId"), secretKey: fields.key("secretKey") }),

  requestFields: ["body", "bodySha256"],
  signsQuery: "never",
  textToSign,
  authorize(signing) {
    const { appId, secretKey } = signing.secret;
    // The key looks like base64, but it is its text that keys the HMAC.
    const proof = createHmac("sha256", secretKey).update(textToSign(signing)).digest("base64");
    const headers = {
      Authorization: proof,
      "X-AppId": appId,
      "X-TimeStamp": wholeSeconds(signing.now),
      "Content-Type": JSON_TYPE,
      Accept: JSON_TYPE,
    };
    return { headers, proof };
  },
  proofIsReusable: false,
  getsChangeNothing: true,
  // Not by the status: the vendor's tables give a caller's mistake as 400 and as 401.
  faultIn: ({ errorCode }) => (Number(errorCode) ? faultFor(Number(errorCode), CODES) : undefined),
};
