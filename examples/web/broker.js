// How both pages reach the broker, and how they repeat a paid call without paying twice.
import { BrokerError, createClient } from "token-broker-client";

export const BROKER_URL = "http://127.0.0.1:3000";

/** After these, the same idempotency key would only bring the same failure. */
const FINAL_CODES = ["conflict", "forbidden", "key_reused", "no_result", "reply_lost"];

/** The vendor answered, and said no. */
export class VendorError extends Error {}

/**
 * `token-broker dev` signs in anyone who asks. In production, give your own issuer's token.
 * @type {(user: string) => Promise<string>}
 */
async function getToken(user) {
  // The port may be closed, or another program may have it and answer with anything.
  const token = await fetch(`${BROKER_URL}/sandbox/token?sub=${encodeURIComponent(user)}`)
    .then(async (reply) => (await reply.json()).token)
    .catch(() => undefined);
  if (token) return token;
  throw new Error(
    `The page cannot sign in at ${BROKER_URL}. Start \`token-broker dev\`, without \`--secrets\`. ` +
      `If it runs on another port, restart this page's server, as in ` +
      `\`node web/serve.mjs ${location.port || 80} <the broker's port>\`, and reload.`,
  );
}

/**
 * Only by relaying does the broker see the vendor's replies, and so learn ids and verdicts.
 * @type {(user: string) => import("token-broker-client").BrokerClient}
 */
export const brokerFor = (user) =>
  createClient({ url: BROKER_URL, getToken: () => getToken(user), via: "relay" });

/**
 * Gives `work` a random id, and the same one again for the same `request` until it has an answer.
 * The id is kept in the tab's storage, since people reload a page that seems stuck.
 * @template T
 * @param {unknown[]} request Who asks, and for what.
 * @param {(id: string) => Promise<T>} work
 * @param {(error: unknown) => boolean} isFinal Whether a failure counts as an answer.
 */
export async function withLastingId(request, work, isFinal = needsNewKey) {
  const name = JSON.stringify(request);
  const id = sessionStorage.getItem(name) ?? crypto.randomUUID();
  sessionStorage.setItem(name, id);
  try {
    const result = await work(id);
    sessionStorage.removeItem(name);
    return result;
  } catch (error) {
    if (isFinal(error)) sessionStorage.removeItem(name);
    throw error;
  }
}

/** @type {(error: unknown) => boolean} */
function needsNewKey(error) {
  if (!(error instanceof BrokerError)) return error instanceof VendorError;
  // A call that never reached the vendor leaves its key free.
  if (error.code.startsWith("vendor_")) return error.ran !== "no";
  return FINAL_CODES.includes(error.code);
}
