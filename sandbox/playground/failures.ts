// Has a stand-in say no, by the same inputs that a developer's own app can use.
import { parseObject } from "../../shared/base/json";
import type { Place } from "../../shared/config";
import { type Call, valueAt } from "./call";
import { playCapture } from "./sandbox-api";

export interface Failure {
  title: string;
  /** The calls that it can be chosen for. */
  path: RegExp;
  /** Gives the call to send in this one's place. */
  bringAbout(call: Call): Call | Promise<Call>;
}

const [SPOOF, STRANGER] = ["A failed liveness check", "A different person"];

/** The word goes in the last file's name, so its bytes stay those that a result may ask for. */
function inFileName(title: string, path: RegExp, word: string): Failure {
  const bringAbout = (call: Call): Call => {
    const [name, file] = [...call.photos].at(-1) ?? [];
    if (!name || !file) return call;
    const renamed = new File([file], `${word}-${file.name}`, { type: file.type });
    return { ...call, photos: new Map(call.photos).set(name, renamed) };
  };
  return { title, path, bringAbout };
}

function inCapture(title: string, path: RegExp, scene: string, id: Place): Failure {
  const bringAbout = async (call: Call): Promise<Call> => {
    const value = valueAt(id, call);
    if (typeof value === "string") await playCapture(value, scene);
    return call;
  };
  return { title, path, bringAbout };
}

function inText(title: string, path: RegExp, word: string): Failure {
  const bringAbout = (call: Call): Call => {
    const body = parseObject(call.payload ?? "");
    if (typeof body?.content !== "string") return call;
    return { ...call, payload: JSON.stringify({ ...body, content: `${body.content} ${word}` }) };
  };
  return { title, path, bringAbout };
}

const DETECTION = /\/(detection-result|liveness-detection)$/;
const H5_RESULT = /\/lite\/get_result/;
const HOSTED_RESULT = /\/idvs-h5\/.*\/get-result$/;
const SIGNATURE_ID: Place = { part: "body", names: ["signatureId"] };
const BIZ_ID: Place = { part: "query", names: ["biz_id"] };

const FAILURES: Partial<Record<string, Failure[]>> = {
  advance: [
    inFileName("An unreadable card", /\/ocr-ktp-check$/, "unreadable"),
    inCapture(SPOOF, DETECTION, "spoof", SIGNATURE_ID),
    inFileName(STRANGER, /\/(check|face-comparison)$/, "stranger"),
    inCapture(SPOOF, HOSTED_RESULT, "spoof", SIGNATURE_ID),
    inCapture(STRANGER, HOSTED_RESULT, "stranger", SIGNATURE_ID),
    inCapture("A forged card", HOSTED_RESULT, "forged", SIGNATURE_ID),
    inCapture("An unfinished check", HOSTED_RESULT, "unfinished", SIGNATURE_ID),
  ],
  faceid: [
    inCapture(SPOOF, /\/v5\/sdk\/(liveness|verify)$/, "spoof", {
      part: "form",
      names: ["biz_token"],
    }),
    inFileName(SPOOF, /\/v3\/sdk\/verify$/, "spoof"),
    inFileName(STRANGER, /\/v3\/sdk\/verify$/, "stranger"),
    inCapture(SPOOF, H5_RESULT, "spoof", BIZ_ID),
    inCapture(STRANGER, H5_RESULT, "stranger", BIZ_ID),
    inCapture("A mask", H5_RESULT, "masked", BIZ_ID),
    inCapture("A face on a screen", H5_RESULT, "replayed", BIZ_ID),
    inCapture("A synthetic face", H5_RESULT, "synthetic", BIZ_ID),
    inCapture("A face that was swapped", H5_RESULT, "swapped", BIZ_ID),
    inFileName("An unreadable card", /ocr/, "unreadable"),
  ],
  ilivedata: [inText("A refused text", /\/text\/check$/, "forbidden")],
};

export function failuresFor(vendor: string, path: string): Failure[] {
  return FAILURES[vendor]?.filter((failure) => failure.path.test(path)) ?? [];
}
