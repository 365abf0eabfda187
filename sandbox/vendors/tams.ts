import { createPublicKey, generateKeyPairSync, type KeyObject, verify } from "node:crypto";
import type { Answer, Incoming } from "../http";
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
import { imageFor } from "./images";
import { badArgument, tamsJobs } from "./tams-jobs";

const SCHEME = "TAMS-SHA256-RSA ";
const UNKNOWN_APP = "app not found";

/** Accepts `{appId, privateKey}`, of which it uses only the public half, and `{token}`. */
export function tamsStandIn(now: Clock): StandIn {
  const jobs = tamsJobs();
  const usedNonces = new Set<string>();
  const publicKeys = new Map<string, KeyObject>();

  function publicHalf(pem: string): KeyObject {
    const key = publicKeys.get(pem) ?? createPublicKey(pem);
    publicKeys.set(pem, key);
    return key;
  }

  function refusalOf(request: Incoming, secrets: SecretJson[]): string | undefined {
    const authorization = request.header("authorization");
    if (secrets.some(({ token }) => token && authorization === `Bearer ${token}`)) return undefined;
    if (!authorization.startsWith(SCHEME)) return UNKNOWN_APP;

    const field = (name: string): string =>
      new RegExp(`[ ,]${name}=([^,]*)`).exec(authorization)?.[1] ?? "";
    const [nonce, timestamp] = [field("nonce_str"), field("timestamp")];
    const head = `${request.method}\n${request.target}\n${timestamp}\n${nonce}\n`;
    const text = Buffer.concat([Buffer.from(head), request.body]);
    const signature = Buffer.from(field("signature"), "base64");
    const isSigned = secrets.some(
      ({ appId, privateKey }) =>
        appId === field("app_id") &&
        privateKey !== undefined &&
        verify("sha256", text, publicHalf(privateKey), signature),
    );
    if (!secrets.some(({ appId }) => appId === field("app_id"))) return UNKNOWN_APP;
    if (!isSigned) return "invalid signature";
    if (!isOnTime(Number(timestamp) * 1000, now(), 300)) return "timestamp expired";
    if (!/^[A-Za-z\d-]+$/.test(nonce) || usedNonces.has(nonce)) return "invalid nonce";
    usedNonces.add(nonce);
    return undefined;
  }

  function respond(request: Incoming, secrets: SecretJson[], isSpent: boolean): Answer {
    const uploaded = jobs.upload(request) ?? imageFor(request);
    if (uploaded) return uploaded;
    const message = refusalOf(request, secrets);
    if (message === UNKNOWN_APP) {
      return { status: 404, body: { code: 100001, message: "unauthorized", tips: message } };
    }
    // No reply to a bad signature is known, so this one is a guess.
    if (message) return { status: 401, body: { code: 16, message, details: [] } };
    const isPaid = request.method === "POST" && request.path === "/v1/jobs";
    return isPaid && isSpent ? badArgument("base", "credits not enough") : jobs.answer(request);
  }

  function newSecret(): SecretJson {
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const pem = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
    return { appId: randomHex(6), privateKey: pem };
  }
  const traits: Traits = {
    publicFields: ["appId"],
    goodCall: { request: { path: "/v1/jobs", body: "{}" }, answer: { job: { status: "CREATED" } } },
  };
  return openToBrowsers(withSecrets(traits, newSecret, respond));
}
