import { createHmac } from "node:crypto";
import { sha256Hex } from "../base/digest";
import { encodedPath } from "../requests/target";
import type { Signing, Vendor } from "./vendor";

interface ILiveDataSecret {
  appId: string;
  secretKey: string;
}

const JSON_TYPE = "application/json;charset=UTF-8";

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

export const ilivedata: Vendor<ILiveDataSecret> = {
  name: "ilivedata",
  actions: ["sign", "relay"],
  defaultHost: "isafe.ilivedata.com",
  settings: [],

  secretFields: ["appId", "secretKey"],
  readSecret: (fields) => ({ appId: fields.id("appId"), secretKey: fields.key("secretKey") }),

  requestFields: ["body", "bodySha256"],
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
  refusedCredential: (status) => (status === 401 ? "secret" : undefined),
};
