import { createHmac, randomBytes, randomUUID } from "node:crypto";
import type { Answer, Incoming } from "../http";
import { type Call, faceIdCalls, type Result } from "./faceid-calls";
import {
  type Clock,
  openToBrowsers,
  readMultipart,
  type SecretJson,
  type StandIn,
  type Traits,
  withSecrets,
} from "./stand-in";

const SIGN_TEXT = /^a=([^&]+)&b=(\d+)&c=(\d+)&d=\d{1,10}$/;

export function faceIdStandIn(now: Clock): StandIn {
  const { calls, capture } = faceIdCalls(now);
  const usedSigns = new Set<string>();

  function refusalOf(sign: string, secrets: SecretJson[]): string | undefined {
    const bytes = Buffer.from(sign, "base64");
    const text = bytes.subarray(20).toString();
    const [, apiKey, expiry, issued] = SIGN_TEXT.exec(text) ?? [];
    const owners = secrets.filter((secret) => secret.apiKey === apiKey);
    if (apiKey && owners.length === 0) return "AUTHENTICATION_ERROR";
    const isSigned = owners.some(({ apiSecret = "" }) =>
      createHmac("sha1", apiSecret).update(text).digest().equals(bytes.subarray(0, 20)),
    );
    const seconds = now() / 1000;
    const isFromFuture = Number(issued) > seconds + 300;
    if (!isSigned || isFromFuture || bytes.toString("base64") !== sign) {
      return "AUTHORIZATION_ERROR:INVALID_SIGN";
    }
    if (expiry === "0") {
      if (usedSigns.has(sign)) return "AUTHORIZATION_ERROR:REPLAY_ATTACK";
      usedSigns.add(sign);
      return undefined;
    }
    if (Number(issued) >= Number(expiry)) return "AUTHORIZATION_ERROR:INVALID_SIGN";
    return seconds > Number(expiry) ? "AUTHORIZATION_ERROR:EXPIRED_SIGN" : undefined;
  }

  function checkCredential(
    call: Call,
    fields: FormData,
    secrets: SecretJson[],
  ): Result | undefined {
    const names = call.takesKey ? ["api_key", "api_secret"] : ["sign", "sign_version"];
    const [first, second] = names.map((name) => fields.get(name));
    if (typeof first !== "string") return [400, { error: `MISSING_ARGUMENTS: ${names[0]}` }];
    if (call.takesKey) {
      const isKnown = secrets.some((one) => one.apiKey === first && one.apiSecret === second);
      return isKnown ? undefined : [403, { error: "AUTHENTICATION_ERROR" }];
    }
    if (second !== "hmac_sha1") return [400, { error: "BAD_ARGUMENTS: sign_version" }];
    const error = refusalOf(first, secrets);
    return error ? [403, { error }] : undefined;
  }

  async function resultOf(
    request: Incoming,
    secrets: SecretJson[],
    isSpent: boolean,
  ): Promise<Result> {
    const call = calls.get(`${request.method} ${request.path}`);
    if (!call) return [404, { error: "API_NOT_FOUND" }];
    const fields = await readMultipart(request);
    if (request.method === "GET") for (const field of request.query) fields.append(...field);
    const refusal = checkCredential(call, fields, secrets);
    if (refusal) return refusal;
    return isSpent
      ? [403, { error: "AUTHORIZATION_ERROR: BALANCE_NOT_ENOUGH" }]
      : call.answer(fields);
  }

  async function respond(...call: Parameters<typeof resultOf>): Promise<Answer> {
    const [status, fields, isBilled] = await resultOf(...call);
    const requestId = `${Math.floor(now() / 1000)},${randomUUID()}`;
    return { status, body: { request_id: requestId, time_used: 1, ...fields }, isBilled };
  }

  const newSecret = (): SecretJson => ({
    apiKey: randomBytes(24).toString("base64url"),
    apiSecret: randomBytes(24).toString("base64url"),
  });
  const traits: Traits = {
    publicFields: ["apiKey"],
    goodCall: {
      request: { path: "/faceid/v5/sdk/get_biz_token", form: { liveness_id: "demo" } },
      answer: { biz_token: String },
    },
  };
  return { ...openToBrowsers(withSecrets(traits, newSecret, respond)), capture };
}
