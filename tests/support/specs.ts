// Pieces of config that many tests share.
export const ANY_REQUEST = ["GET", "POST", "PUT", "PATCH", "DELETE"].map((verb) => `${verb} /**`);

export const anyUser = (more: object = {}) => ({ grants: [{ issuer: "app", ...more }] });

export const relayOf = (...requests: unknown[]) => anyUser({ actions: ["relay"], requests });

/** Options for a post by this user. */
export const as = (sub: string) => ({ claims: { sub } });

const relayAnything = { issuer: "app", actions: ["relay"], requests: ANY_REQUEST };
const signOrRelay = anyUser({ actions: ["sign", "relay"], requests: ANY_REQUEST });

/** Every action of every vendor, with no quota. */
export const OPEN = {
  faceid: { grants: [{ issuer: "app" }, relayAnything] },
  advance: { grants: [{ issuer: "app" }, relayAnything] },
  tuya: { ...signOrRelay, signedHeaders: ["area_id", "call_id"] },
  ilivedata: signOrRelay,
  tams: signOrRelay,
  "api/any": { auth: "bearer", grants: [relayAnything] },
};

export type VendorName = keyof typeof OPEN;
export const VENDOR_NAMES = Object.keys(OPEN) as VendorName[];

/** The function, and the stand-in, of an account. */
export const vendorOf = (account: string) => account.split("/")[0];

/** An `api` account with client credentials, which the world points at its stand-in. */
export const OAUTH = { ...OPEN["api/any"], auth: { tokenUrl: "/oauth/token" } };

/** A world with one open account. */
export const only = (vendor: VendorName, more: object = {}) => ({
  accounts: { [vendor]: { ...OPEN[vendor], ...more } },
});

/** A call that each stand-in accepts, and what it then answers. */
export const GOOD_CALLS = {
  faceid: {
    request: { path: "/faceid/v5/sdk/get_biz_token", form: { liveness_id: "demo" } },
    answer: { biz_token: expect.any(String) },
  },
  advance: {
    request: { path: "/intl/openapi/face-identity/v1/auth-license", body: "{}" },
    answer: { code: "SUCCESS" },
  },
  tuya: { request: { path: "/v1.0/devices/d1/status" }, answer: { success: true } },
  ilivedata: {
    request: {
      path: "/api/v1/image/check",
      body: '{"type":1,"image":"https://example.com/a.png"}',
    },
    answer: { errorCode: 0 },
  },
  tams: { request: { path: "/v1/jobs", body: "{}" }, answer: { job: { status: "CREATED" } } },
  "api/any": { request: { path: "/v2/places", body: "{}" }, answer: { path: "/v2/places" } },
};

/** The shape of a job of bounded price. */
export const TAMS_JOB = {
  requestId: "text 1..64",
  "stages[2..2]": [
    { type: "INPUT_INITIALIZE", inputInitialize: { "seed?": "*", count: "1..2" } },
    {
      type: "DIFFUSION",
      diffusion: {
        width: "512..1024",
        height: "512..1024",
        steps: "10..30",
        sdModel: "600423083519508503",
        sampler: ["Euler", "Euler a"],
        "prompts[1..4]": { text: "*" },
      },
    },
  ],
};

/** A body that has that shape, but for the changes. */
export function tamsJob({ count = 1, ...changes } = {}, more: object = {}) {
  const diffusion = {
    ...{ width: 512, height: 768, steps: 15, sdModel: "600423083519508503", sampler: "Euler" },
    prompts: [{ text: "a cat" }],
    ...changes,
  };
  const stages = [
    { type: "INPUT_INITIALIZE", inputInitialize: { count } },
    { type: "DIFFUSION", diffusion },
  ];
  return JSON.stringify({ requestId: "r-1", stages, ...more });
}
