// Stand-ins check what the vendors' documents say that the vendors check. They share no code with
// the broker, or they would agree with its mistakes.
import { randomBytes } from "node:crypto";
import type { Answer, Incoming, Responder } from "../http";
import type { Scene } from "./cues";

export type SecretJson = Record<string, string>;

/** What tests need to know of a vendor, so that they can put any vendor through the same checks. */
export interface Traits {
  /** The fields of its secret that may be seen. Any other must be in no reply, log line or row. */
  publicFields: string[];
  /** A relay that it accepts, and fields of what it then answers. `String` stands for any text. */
  goodCall: { request: object; answer: object };
  /** Where it has access tokens: part of the path that mints one, and all that it has given. */
  minting?: { path: string; tokens(): string[]; refreshTokens?(): string[] };
}

export interface StandIn extends Traits {
  respond: Responder;
  /** The secrets that it accepts. Removing one revokes it. */
  secrets: Set<SecretJson>;
  /** Makes a new secret, and accepts it. */
  issueSecret(): SecretJson;
  account: {
    /** Once its balance or allowance is spent, the vendor refuses each paid call in its own way. */
    isSpent: boolean;
    /** How many calls the vendor would have billed, whether or not their replies arrived. */
    billedCalls: number;
  };
  /** Plays the vendor's SDK for one check. It gives false if it knows no check with that id. */
  capture?(id: string, scene: Scene): boolean;
}

export type Clock = () => number;

export function withSecrets(
  traits: Traits,
  make: () => SecretJson,
  respond: (request: Incoming, secrets: SecretJson[], isSpent: boolean) => Answer | Promise<Answer>,
): StandIn {
  const secrets = new Set<SecretJson>();
  const account = { isSpent: false, billedCalls: 0 };
  return {
    ...traits,
    secrets,
    account,
    async respond(request) {
      const answer = await respond(request, [...secrets], account.isSpent);
      if (answer.isBilled) account.billedCalls++;
      return answer;
    },
    issueSecret() {
      const secret = make();
      secrets.add(secret);
      return secret;
    },
  };
}

/** Lets web pages call a stand-in. Whether its vendor does so is not known. */
export function openToBrowsers(standIn: StandIn): StandIn {
  const respond: Responder = async (request) => {
    const cors = {
      "access-control-allow-origin": "*",
      "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
      "access-control-allow-headers": request.header("access-control-request-headers"),
    };
    if (request.method === "OPTIONS") return { status: 204, headers: cors };
    const answer = await standIn.respond(request);
    return { ...answer, headers: { ...answer.headers, ...cors } };
  };
  return { ...standIn, respond };
}

/** False for a time that is not a number. */
export function isOnTime(claimedMs: number, nowMs: number, toleranceSeconds: number): boolean {
  return Math.abs(claimedMs - nowMs) <= toleranceSeconds * 1000;
}

export function randomHex(bytes: number): string {
  return randomBytes(bytes).toString("hex");
}

/** Empty unless the request is well-formed multipart. */
export async function readMultipart(request: Incoming): Promise<FormData> {
  const type = request.header("content-type");
  if (!type.startsWith("multipart/form-data")) return new FormData();
  const message = new Response(new Uint8Array(request.body), { headers: { "content-type": type } });
  return message.formData().catch(() => new FormData());
}
