// ADVANCE.AI's identity checks, for a caller whose token it has accepted.
import { randomBytes } from "node:crypto";
import { type Answer, type Incoming, jsonOf } from "../http";
import { answer, makeIdNumber } from "./advance-replies";
import { fileHas, isAttack, type Scene } from "./cues";
import { imageUrl, pngOf } from "./images";
import { type Clock, randomHex, readMultipart } from "./stand-in";

const MAX_IMAGE_BYTES = 2 * 1024 * 1024;

export interface AdvanceChecks {
  respond: (request: Incoming) => Answer | Promise<Answer>;
  capture: (signatureId: string, scene: Scene) => boolean;
}

export function advanceChecks(now: Clock): AdvanceChecks {
  const scenes = new Map<unknown, Scene>();

  function detect(request: Incoming): Answer {
    const { signatureId, resultType } = jsonOf(request.body);
    const scene = scenes.get(signatureId);
    if (!scene) return answer("RESULT_NOT_FOUND", "Result not found");
    // A stranger's face holds that word, so a comparison with it fails.
    const label = `${scene}-${String(signatureId)}`;
    const detectionResult =
      resultType === "IMAGE_BASE64" ? pngOf(label).toString("base64") : imageUrl(request, label);
    // An attack gets SUCCESS too.
    const verdict = isAttack(scene)
      ? { livenessScore: 12, attackType: 1, attackSubType: scene }
      : { livenessScore: 97 };
    return answer("SUCCESS", "OK", { detectionResult, ...verdict }, "PAY");
  }

  function respond(request: Incoming): Answer | Promise<Answer> {
    switch (request.path.split("/").at(-1)) {
      case "auth-license": {
        const { licenseEffectiveSeconds = 600 } = jsonOf(request.body);
        const expireTimestamp = now() + Number(licenseEffectiveSeconds) * 1000;
        const license = randomBytes(32).toString("base64");
        return answer("SUCCESS", "OK", { license, expireTimestamp });
      }
      case "generate-signature-id": {
        const signatureId = randomHex(8);
        scenes.set(signatureId, "live");
        return answer("SUCCESS", "OK", { signatureId });
      }
      case "detection-result":
      case "liveness-detection":
        return detect(request);
      case "ocr-ktp-check":
        return withImages(request, ["ocrImage"], readCard);
      case "check":
      case "face-comparison":
        return withImages(request, ["firstImage", "secondImage"], compare);
      default:
        return answer("SUCCESS", "OK", {});
    }
  }

  return { respond, capture: (id, scene) => scenes.has(id) && Boolean(scenes.set(id, scene)) };
}

async function withImages(
  request: Incoming,
  names: string[],
  check: (...images: File[]) => Promise<Answer>,
): Promise<Answer> {
  const form = await readMultipart(request);
  const images = names.map((name) => form.get(name)).filter((file) => file instanceof Blob);
  if (images.length < names.length) {
    return answer("EMPTY_PARAMETER_ERROR", "Parameter should not be empty");
  }
  const isTooLarge = images.some(({ size }) => size > MAX_IMAGE_BYTES);
  return isTooLarge ? answer("IMAGE_INVALID_SIZE", "Invalid image size") : check(...images);
}

async function readCard(card: File): Promise<Answer> {
  if (await fileHas(card, "unreadable")) return answer("OCR_NO_RESULT", "No result", null, "PAY");
  const idNumber = makeIdNumber(Buffer.from(await card.arrayBuffer()));
  return answer("SUCCESS", "OK", { idNumber, name: "SAMPLE" }, "PAY");
}

async function compare(first: File, second: File): Promise<Answer> {
  const isSame = (await fileHas(first, "stranger")) === (await fileHas(second, "stranger"));
  return answer("SUCCESS", "OK", { similarity: isSame ? 88 : 21 }, "PAY");
}
