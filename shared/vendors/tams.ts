// TAMS, by TensorArt: making pictures.
import { type KeyObject, sign } from "node:crypto";
import { isObject, type JsonObject } from "../base/json";
import { encodedTarget } from "../requests/target";
import { parseRsaKey } from "./common/private-key";
import { SecretError, type SecretFields } from "./common/secret-fields";
import type { Signing, Vendor, VendorFault } from "./vendor";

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

function faultIn({ code, details }: JsonObject, status: number): VendorFault | undefined {
  if (status < 400) return undefined;
  // An unknown token is a 404 with this code.
  if (status === 401 || Number(code) === 100_001) return { kind: "secret", code };
  if (Array.isArray(details) && details.some(saysNoCredits)) {
    return { kind: "account", code, cure: "Top up the TAMS app's credits." };
  }
  if (status === 429) return { kind: "busy", code };
  return { kind: status >= 500 ? "passing" : "caller", code };
}

// The whole message and its field, as another field's message may quote the caller's value.
function saysNoCredits(detail: unknown): boolean {
  if (!isObject(detail) || (detail.field ?? "base") !== "base") return false;
  return typeof detail.message === "string" && /^credits not enough\W*$/i.test(detail.message);
}

/** Each call is signed with an RSA key, or else carries a bearer token that never expires. */
export const tams: Vendor<TamsSecret> = {
  name: "tams",
  actions: ["sign", "relay"],
  defaultHost: "ap-east-1.tensorart.cloud",
  settings: [],

  secretFields: ["appId", "privateKey"],
  keyFileField: "privateKey",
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
  getsChangeNothing: true,
  faultIn,
};
