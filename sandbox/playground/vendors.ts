import type { BrokerClient } from "../../client";
import type { ActionName } from "../../shared/config";
import type { JsonObject } from "../../shared/base/json";

/** A credential for a whole account, and a call that shows whether the vendor takes it. */
export interface Credential {
  expiresIn: number | null;
  trial: { path: string; init: RequestInit };
}

/** What the playground knows of a vendor. */
export interface VendorGuide {
  /** A body that the vendor would take, for any example that needs one. */
  sampleBody: string;
  /** The body is then shown as a query string, and sent as a form. */
  takesForm?: boolean;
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

const GUIDES: Partial<Record<string, VendorGuide>> = {
  faceid: {
    sampleBody: "liveness_id=demo",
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
    sampleBody: LICENCE_REQUEST,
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
    sampleBody: '{"commands": [{"code": "switch_led", "value": true}]}',
    blocksBrowsers: true,
    accepted: (reply) => reply.success === true,
  },
  ilivedata: {
    sampleBody: '{"type": 1, "image": "https://example.com/cat.jpg"}',
    accepted: (reply) => reply.errorCode === 0,
  },
  tams: {
    sampleBody: JSON.stringify({
      request_id: "playground-1",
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
  return GUIDES[vendor] ?? { sampleBody: "{}", accepted: () => true };
}
