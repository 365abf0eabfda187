// Pieces of config that many tests share.
import { bindsNoPath } from "../../config/accounts";
import { STAND_INS } from "../../sandbox/vendors";
import { VENDORS } from "../../shared/vendors";

export const ANY_REQUEST = ["GET", "POST", "PUT", "PATCH", "DELETE"].map((verb) => `${verb} /**`);

export const anyUser = (more: object = {}) => ({ grants: [{ issuer: "app", ...more }] });

export const relayOf = (...requests: unknown[]) => anyUser({ actions: ["relay"], requests });

/** Options for a post by this user. */
export const as = (sub: string) => ({ claims: { sub } });

const relayAnything = { issuer: "app", actions: ["relay"], requests: ANY_REQUEST };

function openAccount(vendor) {
  const { actions, isGeneric, settings } = vendor;
  if (isGeneric) return { auth: "bearer", grants: [relayAnything] };
  if (bindsNoPath(vendor, actions[0])) return { grants: [{ issuer: "app" }, relayAnything] };
  const signedHeaders = settings.includes("signedHeaders") && {
    signedHeaders: ["area_id", "call_id"],
  };
  return { ...anyUser({ actions: [...actions], requests: ANY_REQUEST }), ...signedHeaders };
}

const forEachVendor = (make) =>
  Object.fromEntries(
    VENDORS.map((one) => [one.isGeneric ? `${one.name}/any` : one.name, make(one)]),
  );

/** Every action of every vendor, with no quota. */
export const OPEN = forEachVendor(openAccount);

export const VENDOR_NAMES = Object.keys(OPEN);

/** The function, and the stand-in, of an account. */
export const vendorOf = (account: string) => account.split("/")[0];

/** An `api` account with client credentials, which the world points at its stand-in. */
export const OAUTH = { ...OPEN["api/any"], auth: { tokenUrl: "/oauth/token" } };

/** A world with one open account. */
export const only = (vendor: string, more: object = {}) => ({
  accounts: { [vendor]: { ...OPEN[vendor], ...more } },
});

/** A call that each stand-in accepts, and what it then answers. */
export const GOOD_CALLS = forEachVendor(({ name }) => {
  const { request, answer } = STAND_INS[name](Date.now).goodCall;
  const fields = Object.entries(answer).map(([key, value]) => [
    key,
    value === String ? expect.any(String) : value,
  ]);
  return { request, answer: Object.fromEntries(fields) };
});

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
