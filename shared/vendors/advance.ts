import { sha256Hex } from "../base/digest";
import { isObject } from "../base/json";
import type { TokenExchange, Vendor } from "./vendor";

interface AdvanceSecret {
  accessKey: string;
  secretKey: string;
}

const PASSING_CODES: unknown[] = ["SERVICE_BUSY", "OVER_QUERY_LIMIT", "RETRY_LATER"];

// By message first, since one code, PARAMETER_ERROR, covers several causes.
const CURES = new Map<unknown, string>([
  ["Timestamp error", "The broker's clock is over 300 s from the vendor's."],
  ["Signature error", "Check accessKey and secretKey in the secret."],
  ["ACCOUNT_DISABLED", "Ask ADVANCE.AI to enable the account."],
  ["IAM_FAILED", "Check accessKey in the secret, and the account's region."],
  ["INSUFFICIENT_BALANCE", "Top up the ADVANCE.AI account."],
]);

const tokenExchange: TokenExchange<AdvanceSecret> = {
  mayRepeatToken: false,

  // The signature does not cover periodSecond, so its holder could ask for a 24-hour token.
  call({ accessKey, secretKey }, { tokenSeconds }, { now }) {
    const signature = sha256Hex(`${accessKey}${secretKey}${now}`);
    return {
      method: "POST",
      path: "/openapi/auth/ticket/v1/generate-token",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ accessKey, timestamp: now, signature, periodSecond: tokenSeconds }),
      proof: signature,
    };
  },

  read({ code, message, data, transactionId: requestId }) {
    if (code !== "SUCCESS") {
      const cure = CURES.get(message) ?? CURES.get(code);
      return { ok: false, code, isPassing: PASSING_CODES.includes(code), cure, requestId };
    }
    const { token, expiredTime } = isObject(data) ? data : {};
    return { ok: true, token, expiresAt: Number(expiredTime), requestId };
  },
};

export const advance: Vendor<AdvanceSecret> = {
  name: "advance",
  actions: ["token", "relay"],
  defaultHost: "sg-api.advance.ai",
  hostsByRegion: {
    sg: "sg-api.advance.ai",
    id: "api.advance.ai",
    my: "my-api.advance.ai",
    th: "th-api.advance.ai",
    ph: "ph-api.advance.ai",
    mex: "mex-api.advance.ai",
    col: "col-api.advance.ai",
    nga: "nga-api.advance.ai",
  },
  settings: ["tokenSeconds"],

  secretFields: ["accessKey", "secretKey"],
  readSecret: (fields) => ({
    accessKey: fields.id("accessKey"),
    secretKey: fields.key("secretKey"),
  }),

  requestFields: ["body"],
  authorize: ({ token, request }) => ({
    headers: {
      "X-ACCESS-TOKEN": token,
      ...(request.body !== undefined && { "Content-Type": "application/json" }),
    },
    proof: token,
  }),
  proofIsReusable: true,
  refusedCredential: (_status, { code }) => (code === "IAM_FAILED" ? "token" : undefined),

  tokenExchange,
};
