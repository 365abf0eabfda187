import { createHash, randomBytes } from "node:crypto";
import { type Answer, type Incoming, jsonOf } from "../http";
import { advanceChecks } from "./advance-checks";
import { hostedChecks } from "./advance-hosted";
import { answer } from "./advance-replies";
import { imageFor } from "./images";
import {
  type Clock,
  isOnTime,
  openToBrowsers,
  randomHex,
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
  const checks = advanceChecks(now);
  const hosted = hostedChecks();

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
    const forAnyone = imageFor(request) ?? hosted.servePage(request);
    if (forAnyone) return forAnyone;
    const expiry = tokens.get(request.header("x-access-token")) ?? 0;
    if (expiry <= now()) return answer("IAM_FAILED", "Access token not found or expired");
    if (isSpent) return answer("INSUFFICIENT_BALANCE", "Insufficient balance");
    return hosted.respond(request) ?? checks.respond(request);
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
  return {
    ...openToBrowsers(withSecrets(traits, newSecret, respond)),
    tokens,
    capture: (id, scene) => checks.capture(id, scene) || hosted.capture(id, scene),
  };
}
