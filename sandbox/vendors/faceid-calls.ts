// What FaceID does for a caller whose credential it has accepted.
import { randomUUID } from "node:crypto";
import { fileHas, isAttack, type Scene } from "./cues";
import { pngOf } from "./images";
import type { Clock } from "./stand-in";

const HOUR = 3_600_000;
const H5_READS = 3;
// The confidence that gives each rate of false matches.
const THRESHOLDS = { "1e-3": 64, "1e-4": 69, "1e-5": 74, "1e-6": 79.9 };
const VERDICTS = {
  live: { result_code: 1000, result_message: "SUCCESS" },
  stranger: { result_code: 2000, result_message: "PASS_LIVING_NOT_THE_SAME" },
  spoof: { result_code: 4100, result_message: "FAIL_LIVING_FACE_ATTACK" },
};

export type Result = [status: number, fields: object, isBilled?: boolean];

export interface Call {
  /** The H5 calls and Chinese OCR take `api_key` and `api_secret` in place of a sign. */
  takesKey?: boolean;
  answer(fields: FormData): Result | Promise<Result>;
}

const missing = (name: string): Result => [400, { error: `MISSING_ARGUMENTS: ${name}` }];
const bad = (name: string): Result => [400, { error: `BAD_ARGUMENTS: ${name}` }];

interface Check {
  endsAt: number;
  scene: Scene;
  /** Whether its reference photo is a stranger's. Undefined if it has none. */
  isOfStranger?: boolean;
}

export interface FaceIdCalls {
  /** By method and path. */
  calls: Map<string, Call>;
  capture: (id: string, scene: Scene) => boolean;
}

const lacksFile = (fields: FormData, name: string): boolean => !(fields.get(name) instanceof Blob);

async function referenceIn(fields: FormData): Promise<Check["isOfStranger"]> {
  return lacksFile(fields, "image_ref1")
    ? undefined
    : fileHas(fields.get("image_ref1"), "stranger");
}

/** With no photo to compare with, a stranger is as live as anyone. */
function judge({ scene, isOfStranger }: Check): keyof typeof VERDICTS {
  if (isAttack(scene)) return "spoof";
  return isOfStranger === undefined || isOfStranger === (scene === "stranger")
    ? "live"
    : "stranger";
}

const comparison = (verdict: Scene): object => ({
  confidence: verdict === "stranger" ? 31.5 : 91.2,
  thresholds: THRESHOLDS,
});

function scoreGenuineness(scene: Scene): object {
  // So small that JSON writes it with an exponent.
  const score = (attack: Scene): number => (scene === attack ? 0.97 : 1e-7);
  return {
    face_genuineness: {
      synthetic_face_confidence: score("synthetic"),
      synthetic_face_threshold: 0.5,
      mask_confidence: score("masked"),
      mask_threshold: 0.5,
      screen_replay_confidence: score("replayed"),
      screen_replay_threshold: 0.5,
      face_replaced: Number(scene === "swapped"),
    },
  };
}

export function faceIdCalls(now: Clock): FaceIdCalls {
  const sdkChecks = new Map<unknown, Check>();
  const h5Checks = new Map<unknown, Check & { reads: number }>();
  const newId = (): string => `${Math.floor(now() / 1000)},${randomUUID()}`;
  const facesOf = (id: unknown, { scene }: Check): object => ({
    images: { image_best: pngOf(`${scene}-${String(id)}`).toString("base64") },
  });

  async function begin(fields: FormData): Promise<Result> {
    if (fields.get("comparison_type") === "0" && lacksFile(fields, "image_ref1")) {
      return missing("image_ref1");
    }
    const [token, isOfStranger] = [newId(), await referenceIn(fields)];
    sdkChecks.set(token, { endsAt: now() + HOUR, scene: "live", isOfStranger });
    return [200, { biz_token: token }];
  }

  async function verdict(fields: FormData): Promise<Result> {
    const token = fields.get("biz_token");
    if (token === null) return missing("biz_token");
    const begun = sdkChecks.get(token);
    if (!begun || begun.endsAt <= now()) return bad("biz_token");
    // v3 takes the SDK's data here, and v5 the photo.
    const check = { ...begun, isOfStranger: (await referenceIn(fields)) ?? begun.isOfStranger };
    for (const scene of ["stranger", "spoof"] as const) {
      if (await fileHas(fields.get("meglive_data"), scene)) check.scene = scene;
    }
    const found = judge(check);
    const isSpoof = found === "spoof";
    const details = {
      attack_result: { result: isSpoof, score: isSpoof ? 0.93 : 0.02, threshold: 0.5 },
      ...(check.isOfStranger !== undefined && { verification: { ref1: comparison(found) } }),
    };
    return [200, { ...VERDICTS[found], ...details, ...facesOf(token, check) }, !isSpoof];
  }

  async function beginH5(fields: FormData): Promise<Result> {
    const absent = ["return_url", "notify_url", "biz_no"].find((name) => !fields.has(name));
    if (absent) return missing(absent);
    const [id, isOfStranger] = [newId(), (await referenceIn(fields)) ?? false];
    h5Checks.set(id, { endsAt: now() + 24 * HOUR, scene: "live", isOfStranger, reads: 0 });
    // Which of the H5 calls is billed is not known. This one is made once for each check.
    return [200, { token: randomUUID(), biz_id: id }, true];
  }

  function readH5(fields: FormData): Result {
    const id = fields.get("biz_id");
    const check = h5Checks.get(id);
    if (!check || check.endsAt <= now() || ++check.reads > H5_READS) return bad("biz_id");
    const { scene } = check;
    // FaceID puts these scores under either parent.
    const [underLiveness, underVerify] = ["synthetic", "swapped"].includes(scene)
      ? [{}, scoreGenuineness(scene)]
      : [scoreGenuineness(scene), {}];
    // `OK` means finished, and not passed.
    const result = {
      status: "OK",
      liveness_result: { result: scene === "spoof" ? "FAIL" : "PASS", ...underLiveness },
      verify_result: { result_ref1: comparison(judge(check)), ...underVerify },
    };
    return [200, { ...result, ...(Number(fields.get("return_image")) > 0 && facesOf(id, check)) }];
  }

  async function readCard(fields: FormData): Promise<Result> {
    if (lacksFile(fields, "image")) return missing("image");
    const isUnreadable = await fileHas(fields.get("image"), "unreadable");
    return isUnreadable ? [400, { error: "ID_CARD_NOT_FOUND" }] : [200, { result: 1001 }, true];
  }

  const verifyV3: Call["answer"] = (fields) =>
    lacksFile(fields, "meglive_data") ? missing("meglive_data") : verdict(fields);

  function capture(id: string, scene: Scene): boolean {
    const check = sdkChecks.get(id) ?? h5Checks.get(id);
    if (check) check.scene = scene;
    return check !== undefined;
  }

  const calls = new Map<string, Call>([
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
  return { calls, capture };
}
