// What FaceID does for a caller whose credential it has accepted.
import { randomUUID } from "node:crypto";
import type { Clock } from "./stand-in";

const HOUR = 3_600_000;
const H5_READS = 3;

export type Result = [status: number, fields: object];

export interface Call {
  /** The H5 calls and Chinese OCR take `api_key` and `api_secret` in place of a sign. */
  takesKey?: boolean;
  answer(fields: FormData): Result;
}

const missing = (name: string): Result => [400, { error: `MISSING_ARGUMENTS: ${name}` }];
const bad = (name: string): Result => [400, { error: `BAD_ARGUMENTS: ${name}` }];

/** By method and path. */
export function faceIdCalls(now: Clock): Map<string, Call> {
  const bizTokens = new Map<unknown, number>();
  const h5Checks = new Map<unknown, { endsAt: number; reads: number }>();
  const newId = (): string => `${Math.floor(now() / 1000)},${randomUUID()}`;
  const lacksFile = (fields: FormData, name: string): boolean =>
    !(fields.get(name) instanceof Blob);

  function begin(fields: FormData): Result {
    if (fields.get("comparison_type") === "0" && lacksFile(fields, "image_ref1")) {
      return missing("image_ref1");
    }
    const token = newId();
    bizTokens.set(token, now() + HOUR);
    return [200, { biz_token: token }];
  }

  function verdict(fields: FormData): Result {
    if (!fields.has("biz_token")) return missing("biz_token");
    if ((bizTokens.get(fields.get("biz_token")) ?? 0) <= now()) return bad("biz_token");
    return [200, { result_code: 1000, result_message: "SUCCESS" }];
  }

  function beginH5(fields: FormData): Result {
    const absent = ["return_url", "notify_url", "biz_no"].find((name) => !fields.has(name));
    if (absent) return missing(absent);
    const id = newId();
    h5Checks.set(id, { endsAt: now() + 24 * HOUR, reads: 0 });
    return [200, { token: randomUUID(), biz_id: id }];
  }

  function readH5(fields: FormData): Result {
    const check = h5Checks.get(fields.get("biz_id"));
    if (!check || check.endsAt <= now() || ++check.reads > H5_READS) return bad("biz_id");
    const verify_result = { result_ref1: { confidence: 91.2 } };
    return [200, { status: "OK", liveness_result: { result: "PASS" }, verify_result }];
  }

  const readCard = (fields: FormData): Result =>
    lacksFile(fields, "image") ? missing("image") : [200, { result: 1001 }];
  const verifyV3 = (fields: FormData): Result =>
    lacksFile(fields, "meglive_data") ? missing("meglive_data") : verdict(fields);

  return new Map<string, Call>([
    ["POST /faceid/v5/sdk/get_biz_token", { answer: begin }],
    ["POST /faceid/v5/sdk/liveness", { answer: verdict }],
    ["POST /faceid/v5/sdk/verify", { answer: verdict }],
    ["POST /faceid/v3/sdk/get_biz_token", { answer: begin }],
    ["POST /faceid/v3/sdk/verify", { answer: verifyV3 }],
    ["GET /face/v1.2/sdk/get_result", { answer: verdict }],
    ["POST /faceid/v3/indonesia_ocr", { answer: readCard }],
    ["POST /faceid/v3/ocridcard", { takesKey: true, answer: readCard }],
    ["POST /faceid/v5/ocridcard", { takesKey: true, answer: readCard }],
    ["POST /faceid/lite/get_token", { takesKey: true, answer: beginH5 }],
    ["GET /faceid/lite/get_result", { takesKey: true, answer: readH5 }],
  ]);
}
