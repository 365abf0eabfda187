import { createHash, createHmac } from "node:crypto";
import type { Answer, Incoming } from "../http";
import {
  type Clock,
  isOnTime,
  randomHex,
  type SecretJson,
  type StandIn,
  type Traits,
  withSecrets,
} from "./stand-in";
import { tuyaDevices } from "./tuya-devices";

/** What asking for a token again does. Reports differ, so the broker must work with each. */
export type TuyaRenewal = "same" | "new" | "void";

interface TuyaToken {
  clientId: string;
  refreshToken: string;
  expiresAt: number;
}

export interface TuyaStandIn extends StandIn {
  settings: { renewal: TuyaRenewal; tokenSeconds: number };
  /** Each live access token. Removing one voids it. */
  tokens: Map<string, TuyaToken>;
}

/** Sends no CORS headers, as Tuya sends none. */
export function tuyaStandIn(now: Clock): TuyaStandIn {
  const settings: TuyaStandIn["settings"] = { renewal: "void", tokenSeconds: 7200 };
  const tokens = new Map<string, TuyaToken>();
  const answerOf = tuyaDevices(now);
  const refuse = (code: number, msg: string): Answer => ({
    body: { success: false, code, msg, t: now(), tid: randomHex(16) },
  });
  const succeed = (result: unknown): Answer => ({
    body: { success: true, result, t: now(), tid: randomHex(16) },
  });

  function grantToken(clientId: string): Answer {
    const live = [...tokens].filter(([, t]) => t.clientId === clientId && t.expiresAt > now());
    if (settings.renewal === "void") for (const [value] of live) tokens.delete(value);
    const [value, token] = (settings.renewal === "same" && live.at(-1)) || [
      randomHex(16),
      { clientId, refreshToken: randomHex(16), expiresAt: now() + settings.tokenSeconds * 1000 },
    ];
    tokens.set(value, token);
    return succeed({
      access_token: value,
      refresh_token: token.refreshToken,
      uid: `bay${randomHex(8)}`,
      expire_time: Math.round((token.expiresAt - now()) / 1000),
    });
  }

  function respond(request: Incoming, secrets: SecretJson[], isSpent: boolean): Answer {
    const clientId = request.header("client_id");
    const owners = secrets.filter((secret) => secret.clientId === clientId);
    if (owners.length === 0) return refuse(1005, "clientId is invalid");
    if (!isOnTime(Number(request.header("t")), now(), 900)) {
      return refuse(1013, "request time is invalid");
    }
    const isTokenCall = request.path === "/v1.0/token";
    const accessToken = isTokenCall ? "" : request.header("access_token");
    const text = `${clientId}${accessToken}${request.header("t")}${request.header("nonce")}${stringToSign(request)}`;
    const isSigned = owners.some(
      ({ secret = "" }) =>
        createHmac("sha256", secret).update(text).digest("hex").toUpperCase() ===
        request.header("sign"),
    );
    if (!isSigned || request.header("sign_method") !== "HMAC-SHA256") {
      return refuse(1004, "sign invalid");
    }
    if (isTokenCall) return grantToken(clientId);

    const token = tokens.get(accessToken);
    if (token?.clientId !== clientId || token.expiresAt <= now())
      return refuse(1010, "token invalid");
    if (isSpent) return refuse(28841004, "No permissions. Your quota of Trial Edition is used up.");
    const outcome = answerOf(request);
    const answer =
      "result" in outcome ? succeed(outcome.result) : refuse(outcome.code, outcome.msg);
    // Every call draws on the allowance, reads included.
    return { ...answer, isBilled: true };
  }

  const newSecret = (): SecretJson => ({ clientId: randomHex(10), secret: randomHex(16) });
  const traits: Traits = {
    publicFields: ["clientId"],
    goodCall: { request: { path: "/v1.0/devices/d1/status" }, answer: { success: true } },
    minting: {
      path: "/v1.0/token",
      tokens: () => [...tokens.keys()],
      refreshTokens: () => [...tokens.values()].map((token) => token.refreshToken),
    },
  };
  return { ...withSecrets(traits, newSecret, respond), settings, tokens };
}

function stringToSign(request: Incoming): string {
  const isForm = request.header("content-type").startsWith("application/x-www-form-urlencoded");
  const fields = new URLSearchParams([
    ...request.query,
    ...new URLSearchParams(isForm ? request.body.toString() : ""),
  ]);
  fields.sort();
  const query = [...fields].map((field) => field.join("=")).join("&");
  const signedHeaders = request.header("signature-headers").split(":").filter(Boolean);
  return [
    request.method,
    createHash("sha256")
      .update(isForm ? "" : request.body)
      .digest("hex"),
    signedHeaders.map((name) => `${name}:${request.header(name)}\n`).join(""),
    decodeURIComponent(request.path) + (query && `?${query}`),
  ].join("\n");
}
