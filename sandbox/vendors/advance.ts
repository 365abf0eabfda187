import { createHash, randomBytes } from "node:crypto";
import { type Answer, type Incoming, jsonOf } from "../http";
import {
  type Clock,
  isOnTime,
  openToBrowsers,
  randomHex,
  readMultipart,
  type SecretJson,
  type StandIn,
  type Traits,
  withSecrets,
} from "./stand-in";

export interface AdvanceStandIn extends StandIn {
  /** Each token that it has issued, with its expiry. Removing one voids it. */
  tokens: Map<string, number>;
}

export function advanceStandIn(now: Clock): AdvanceStandIn {
  const tokens = new Map<string, number>();
  const signatureIds = new Set<unknown>();

  function generateToken(request: Incoming, secrets: SecretJson[]): Answer {
    const { accessKey, timestamp, signature, periodSecond = 3600 } = jsonOf(request.body);
    const refuse = (message: string): Answer => answer("PARAMETER_ERROR", message);
    if (typeof accessKey !== "string" || !timestamp || !signature) {
      return refuse("Parameter should not be empty");
    }
    if (!isOnTime(Number(timestamp), now(), 300)) return refuse("Timestamp error");
    const isSigned = secrets.some((secret) => {
      const text = `${accessKey}${secret.secretKey}${Number(timestamp)}`;
      const expected = createHash("sha256").update(text).digest("hex");
      return secret.accessKey === accessKey && expected === signature;
    });
    if (!isSigned) return refuse("Signature error");
    const seconds = Number(periodSecond);
    if (!(seconds >= 60 && seconds <= 86_400)) return answer("CLIENT_ERROR", "Bad periodSecond");

    const token = randomBytes(48).toString("base64url");
    const expiredTime = now() + seconds * 1000;
    tokens.set(token, expiredTime);
    return answer("SUCCESS", "OK", { token, expiredTime });
  }

  async function respond(
    request: Incoming,
    secrets: SecretJson[],
    isSpent: boolean,
  ): Promise<Answer> {
    if (request.method === "POST" && request.path === "/openapi/auth/ticket/v1/generate-token") {
      return generateToken(request, secrets);
    }
    const expiry = tokens.get(request.header("x-access-token")) ?? 0;
    if (expiry <= now()) return answer("IAM_FAILED", "Access token not found or expired");
    if (isSpent) return answer("INSUFFICIENT_BALANCE", "Insufficient balance");

    const { licenseEffectiveSeconds = 600, signatureId } = jsonOf(request.body);
    switch (request.path.split("/").at(-1)) {
      case "auth-license": {
        const expireTimestamp = now() + Number(licenseEffectiveSeconds) * 1000;
        return answer("SUCCESS", "OK", {
          license: randomBytes(32).toString("base64"),
          expireTimestamp,
        });
      }
      case "generate-signature-id": {
        const id = randomHex(8);
        signatureIds.add(id);
        return answer("SUCCESS", "OK", { signatureId: id });
      }
      case "detection-result":
      case "liveness-detection":
        if (!signatureIds.has(signatureId)) return answer("RESULT_NOT_FOUND", "Result not found");
        return answer("SUCCESS", "OK", { livenessScore: 97 }, "PAY");
      case "ocr-ktp-check":
        return withImages(request, ["ocrImage"], { idNumber: "0000000000000000", name: "SAMPLE" });
      case "check":
      case "face-comparison":
        return withImages(request, ["firstImage", "secondImage"], { similarity: 88 });
      default:
        return answer("SUCCESS", "OK", {});
    }
  }

  const newSecret = (): SecretJson => ({ accessKey: randomHex(8), secretKey: randomHex(16) });
  const traits: Traits = {
    publicFields: ["accessKey"],
    goodCall: {
      request: { path: "/intl/openapi/face-identity/v1/auth-license", body: "{}" },
      answer: { code: "SUCCESS" },
    },
    minting: { path: "/generate-token", tokens: () => [...tokens.keys()] },
  };
  return { ...openToBrowsers(withSecrets(traits, newSecret, respond)), tokens };
}

async function withImages(request: Incoming, names: string[], data: object): Promise<Answer> {
  const form = await readMultipart(request);
  for (const file of names.map((name) => form.get(name))) {
    if (!(file instanceof Blob))
      return answer("EMPTY_PARAMETER_ERROR", "Parameter should not be empty");
    if (file.size > 2 * 1024 * 1024) return answer("IMAGE_INVALID_SIZE", "Invalid image size");
  }
  return answer("SUCCESS", "OK", data, "PAY");
}

function answer(
  code: string,
  message: string,
  data: object | null = null,
  pricingStrategy = "FREE",
): Answer {
  return {
    body: {
      code,
      message,
      data,
      extra: null,
      transactionId: randomHex(8),
      pricingStrategy,
    },
  };
}
