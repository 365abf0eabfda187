import { createHash, createHmac, randomBytes, randomInt, randomUUID } from "node:crypto";
import { type Answer, type Incoming, jsonOf } from "../http";
import { textHas } from "./cues";
import {
  type Clock,
  isOnTime,
  openToBrowsers,
  type SecretJson,
  type StandIn,
  type Traits,
  withSecrets,
} from "./stand-in";

const MAX_IMAGE_BYTES = 10 * 1024 * 1024;

export function iLiveDataStandIn(now: Clock): StandIn {
  const tasks = new Map<unknown, object>();

  function respond(request: Incoming, secrets: SecretJson[], isSpent: boolean): Answer {
    const appId = request.header("x-appid");
    const time = request.header("x-timestamp");
    if (request.body.length > 0 && !request.header("content-length")) {
      return refuse(411, 1007, "Not Content Length");
    }
    const text = [
      request.method,
      request.header("host").toLowerCase(),
      request.path,
      createHash("sha256").update(request.body).digest("hex"),
      `X-AppId:${appId}`,
      `X-TimeStamp:${time}`,
    ].join("\n");
    const isSigned = secrets.some(
      ({ appId: owner, secretKey = "" }) =>
        owner === appId &&
        createHmac("sha256", secretKey).update(text).digest("base64") ===
          request.header("authorization"),
    );
    if (!isSigned || !/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/.test(time)) {
      return refuse(401, 1107, "Invalid Token");
    }
    if (!isOnTime(Date.parse(time), now(), 300)) return refuse(401, 1108, "Expired Token");
    if (isSpent) return refuse(429, 1105, "Out of Quotas");
    return check(request.path, jsonOf(request.body));
  }

  function check(path: string, body: Record<string, unknown>): Answer {
    // One of the vendor's tables gives this mistake as 400, and the other as 401.
    const invalid = refuse(401, 2001, "Invalid Parameter");
    if (path.endsWith("/result")) {
      return tasks.has(body.taskId) ? { body: tasks.get(body.taskId) } : invalid;
    }
    const taskId = randomUUID();
    if (path === "/api/v1/text/check") {
      if (!isTextCheck(body)) return invalid;
      // Unlike an image's reply, it has no `result` at the top.
      const textSpam = { result: resultFor(String(body.content)), tags: [] };
      return { body: { errorCode: 0, textSpam, taskId }, isBilled: true };
    }
    if (path.startsWith("/api/v1/image/check") && !isImageCheck(body)) return invalid;
    const image = Buffer.from(String(body.image), body.type === 2 ? "base64" : "utf8");
    const verdict = { errorCode: 0, code: 0, result: resultFor(image.toString("latin1")) };
    const isAsync = path.endsWith("/async");
    if (isAsync) tasks.set(taskId, verdict);
    const reply = isAsync ? { errorCode: 0, taskId } : { ...verdict, taskId, imageSpams: [] };
    return { body: reply, isBilled: true };
  }

  const newSecret = (): SecretJson => ({
    appId: String(randomInt(1e7, 1e8)),
    secretKey: randomBytes(32).toString("base64"),
  });
  const traits: Traits = {
    publicFields: ["appId"],
    goodCall: {
      request: {
        path: "/api/v1/image/check",
        body: '{"type":1,"image":"https://example.com/a.png"}',
      },
      answer: { errorCode: 0 },
    },
  };
  return openToBrowsers(withSecrets(traits, newSecret, respond));
}

/** 0 passes, 1 needs a review and 2 is refused. */
function resultFor(content: string): number {
  return textHas(content, "forbidden") ? 2 : Number(textHas(content, "doubtful"));
}

function isImageCheck({ type, image, userId = "" }: Record<string, unknown>): boolean {
  if (typeof image !== "string" || typeof userId !== "string" || userId.length > 32) return false;
  if (type === 1) return URL.canParse(image);
  return type === 2 && image !== "" && Buffer.byteLength(image, "base64") < MAX_IMAGE_BYTES;
}

function isTextCheck({ content }: Record<string, unknown>): boolean {
  return typeof content === "string" && content !== "" && [...content].length <= 2048;
}

function refuse(status: number, errorCode: number, errorMessage: string): Answer {
  return { status, body: { errorCode, errorMessage } };
}
