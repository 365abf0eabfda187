import type { BrokerClient } from "../../client";
import type { ActionName } from "../../shared/config";
import { type JsonObject, parseObject } from "../../shared/base/json";
import { HOUR } from "../../shared/base/time";
import { base64Of, type PhotoField } from "./photos";

/** A credential for a whole account, and a call that shows whether the vendor takes it. */
export interface Credential {
  expiresIn: number | null;
  trial: { path: string; init: RequestInit };
}

/** A photo that travels in some other way than as a form's file. */
export interface PhotoUse extends PhotoField {
  /** The calls that take it. */
  path: RegExp;
  intoBody?(body: string, photo: File): Promise<string>;
  /** The request that takes it to the address in the vendor's reply. */
  upload?(reply: string, photo: File): { url: string; init: RequestInit } | undefined;
}

/** What the playground knows of a vendor. */
export interface VendorGuide {
  /** Values that the vendor would take, by field. Each is used where a rule leaves room for it. */
  samples(): JsonObject;
  /** For a rule that leaves the payload open. */
  openPayload(): string;
  /** An open payload is then a form. */
  takesForm?: boolean;
  claimValue?(claim: string, user: string): string;
  photo?: PhotoUse;
  blocksBrowsers?: boolean;
  credential?: {
    action: ActionName;
    title: string;
    get(broker: BrokerClient, account: string): Promise<Credential>;
  };
  /** Several vendors refuse with HTTP 200. */
  accepted(reply: JsonObject): boolean;
}

const LICENCE_REQUEST = '{"licenseEffectiveSeconds": 600, "applicationId": "com.example.app"}';

const IMAGE_URL = "https://example.com/cat.jpg";

const ANY_API: VendorGuide = {
  samples: () => ({ role: "user", content: "Hello", max_completion_tokens: 200, max_tokens: 200 }),
  openPayload: () => "{}",
  accepted: () => true,
};

const GUIDES: Partial<Record<string, VendorGuide>> = {
  faceid: {
    samples: () => ({ biz_no: crypto.randomUUID() }),
    openPayload: () => "liveness_id=demo",
    takesForm: true,
    credential: {
      action: "sign",
      title: "Get a sign for the SDK",
      async get(broker, account) {
        const { sign, signVersion, expiresIn } = await broker.faceIdSign({ account });
        const body = new FormData();
        body.set("sign", sign);
        body.set("sign_version", signVersion);
        body.set("liveness_id", "demo");
        return { expiresIn, trial: { path: "/faceid/v5/sdk/get_biz_token", init: { body } } };
      },
    },
    accepted: (reply) => !reply.error,
  },
  advance: {
    samples: () => ({ licenseEffectiveSeconds: 600, bizId: crypto.randomUUID() }),
    openPayload: () => LICENCE_REQUEST,
    credential: {
      action: "token",
      title: "Get an access token",
      async get(broker, account) {
        const { token, expiresIn } = await broker.advanceToken({ account });
        const headers = { "X-ACCESS-TOKEN": token, "Content-Type": "application/json" };
        const path = "/intl/openapi/face-identity/v1/auth-license";
        return { expiresIn, trial: { path, init: { headers, body: LICENCE_REQUEST } } };
      },
    },
    accepted: (reply) => reply.code === "SUCCESS",
  },
  tuya: {
    samples: () => ({
      value: true,
      type: 7,
      start_time: Date.now() - HOUR,
      end_time: Date.now() + HOUR,
    }),
    openPayload: () => '{"commands": [{"code": "switch_led", "value": true}]}',
    claimValue(claim, user) {
      if (/uid|user/i.test(claim)) return `${user}-uid`;
      // The stand-in has these two from the start.
      return user === "bob" ? "bobs-lamp" : "lamp-1";
    },
    blocksBrowsers: true,
    accepted: (reply) => reply.success === true,
  },
  ilivedata: {
    samples: () => ({ image: IMAGE_URL, content: "Hello" }),
    openPayload: () => `{"type": 1, "image": "${IMAGE_URL}"}`,
    photo: {
      name: "image",
      optional: true,
      path: /\/image\/check(\/async)?$/,
      intoBody: async (body, photo) =>
        JSON.stringify({ ...parseObject(body), type: 2, image: await base64Of(photo) }),
    },
    accepted: (reply) => reply.errorCode === 0,
  },
  tams: {
    samples() {
      // TAMS answers an id that it has seen with the earlier job.
      const id = crypto.randomUUID();
      return { requestId: id, request_id: id, seed: -1, steps: 15, text: "a cat" };
    },
    photo: {
      name: "upload",
      optional: false,
      path: /^\/v1\/resource\/image$/,
      upload(reply, photo) {
        const { putUrl: url, headers } = parseObject(reply) ?? {};
        const init = { method: "PUT", headers: headers as Record<string, string>, body: photo };
        return typeof url === "string" ? { url, init } : undefined;
      },
    },
    openPayload: () =>
      JSON.stringify({
        request_id: crypto.randomUUID(),
        stages: [
          { type: "INPUT_INITIALIZE", inputInitialize: { seed: -1, count: 1 } },
          {
            type: "DIFFUSION",
            diffusion: {
              width: 512,
              height: 512,
              prompts: [{ text: "a cat" }],
              steps: 15,
              sd_model: "600423083519508503",
            },
          },
        ],
      }),
    accepted: () => true,
  },
};

export function guideTo(vendor: string): VendorGuide {
  return GUIDES[vendor] ?? ANY_API;
}
