import { type KeyObject, sign } from "node:crypto";
import { encodedTarget } from "../requests/target";
import { parseRsaKey } from "./common/rsa-key";
import { SecretError, type SecretFields } from "./common/secret-fields";
import type { Signing, Vendor } from "./vendor";

type TamsSecret = { appId: string; privateKey: KeyObject } | { token: string };

function readSecret(fields: SecretFields): TamsSecret {
  const pem = fields.optional("privateKey");
  const token = fields.optional("token");
  // Hidden even when the key wins: it never expires.
  if (token !== undefined) fields.hidden.push(token);

  if (pem !== undefined) {
    const { key, lines } = parseRsaKey("privateKey", pem);
    fields.hidden.push(...lines);
    return { appId: fields.id("appId"), privateKey: key };
  }
  if (token === undefined) throw new SecretError("needs appId and privateKey, or token");
  return { token: fields.id("token") };
}

// Unlike Tuya, TAMS signs the query as it is sent: encoded, and in the caller's order.
function textToSign({ request, now, nonce }: Signing<TamsSecret>): string {
  const seconds = Math.floor(now / 1000);
  return [request.method, encodedTarget(request), seconds, nonce, request.body ?? ""].join("\n");
}

function authorization(signing: Signing<TamsSecret>): string {
  const { secret, now, nonce } = signing;
  if ("token" in secret) return `Bearer ${secret.token}`;
  const signature = sign("sha256", Buffer.from(textToSign(signing)), secret.privateKey);
  // The vendor's prose says `appid`; its examples and its SDK all say `app_id`.
  const fields = [
    `app_id=${secret.appId}`,
    `nonce_str=${nonce}`,
    `timestamp=${Math.floor(now / 1000)}`,
    `signature=${signature.toString("base64")}`,
  ];
  return `TAMS-SHA256-RSA ${fields.join(",")}`;
}

export const tams: Vendor<TamsSecret> = {
  name: "tams",
  actions: ["sign", "relay"],
  defaultHost: "ap-east-1.tensorart.cloud",
  settings: [],

  secretFields: ["appId", "privateKey"],
  readSecret,
  whyCannotSign: (secret) =>
    "token" in secret
      ? "holds only a bearer token, which never expires; use relay, or add appId and privateKey"
      : undefined,

  requestFields: ["body"],
  textToSign,
  authorize(signing) {
    const proof = authorization(signing);
    const headers: Record<string, string> = { Authorization: proof };
    if (signing.request.body !== undefined) headers["Content-Type"] = "application/json";
    return { headers, proof };
  },
  proofIsReusable: false,
  refusedCredential: (status) => (status === 401 ? "secret" : undefined),
};
