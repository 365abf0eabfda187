// Verifies a receipt with WebCrypto. In production this belongs beside your database, since a user
// can make a page say anything. The package's docs/results.md has the code for that.
import { BROKER_URL } from "./broker.js";

const ISSUER = "token-broker/dev";
const AUDIENCE = "identity";
const ES256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

/** @param {string} text In base64url. */
const bytesOf = (text) =>
  Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (one) => one.charCodeAt(0));

/** @param {string} receipt */
function parse(receipt) {
  try {
    // The last letter has four unused bits, so without this list a changed one could still pass.
    const [, head = "", body = "", signature = ""] =
      /^([\w-]+)\.([\w-]+)\.([\w-]{85}[AQgw])$/.exec(receipt) ?? [];
    const { alg, typ, kid } = JSON.parse(new TextDecoder().decode(bytesOf(head)));
    if (alg === "ES256" && typ === "receipt+jwt") {
      const signed = new TextEncoder().encode(`${head}.${body}`);
      return { kid, signed, payload: bytesOf(body), signature: bytesOf(signature) };
    }
  } catch {
    // Text that cannot be decoded gets the same answer.
  }
  throw new Error("This is not a receipt, or it has been changed.");
}

/** @param {string} kid */
async function publishedKey(kid) {
  // `dev` makes a new key each time it starts, so the browser's copy may be out of date.
  /** @type {(JsonWebKey & { kid: string })[] | undefined} */
  const keys = await fetch(`${BROKER_URL}/v1/results/jwks.json`, { cache: "no-store" })
    .then(async (reply) => (await reply.json()).keys)
    .catch(() => undefined);
  if (!keys) throw new Error("The broker's keys could not be fetched. Try again.");
  const key = keys.find((one) => one.kid === kid);
  if (!key) throw new Error("It was not signed with any of the broker's keys.");
  return crypto.subtle.importKey("jwk", key, ES256, false, ["verify"]);
}

/**
 * Gives the result that the receipt vouches for, or throws the reason not to believe it.
 * @type {(receipt: string, user: string) => Promise<{ at: number, values: Record<string, string> }>}
 */
export async function verifyReceipt(receipt, user) {
  const { kid, signed, payload, signature } = parse(receipt);
  if (!(await crypto.subtle.verify(ES256, await publishedKey(kid), signature, signed))) {
    throw new Error("Its signature does not match, so it has been changed or forged.");
  }
  const { iss, aud, sub, exp, result } = JSON.parse(new TextDecoder().decode(payload));
  if (iss !== ISSUER) throw new Error(`It comes from ${iss}, and not from ${ISSUER}.`);
  if (aud !== AUDIENCE) throw new Error("It is for another kind of check.");
  if (sub !== user) throw new Error("It is another user's.");
  if (!(exp > Date.now() / 1000)) throw new Error("It has expired, by this device's clock.");
  return result;
}
