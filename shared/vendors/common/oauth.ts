// OAuth 2.0 client credentials: RFC 6749, sections 2.3.1 and 4.4.
import { SECOND } from "../../base/time";
import type { Auth } from "../../config";
import { encodeFields } from "../../requests/target";
import type { TokenExchange } from "../vendor";
import { URL_ENCODED } from "./forms";

const USUAL_SECONDS = 300;
const MAX_SECONDS = 86_400;
const PASSING: unknown[] = ["temporarily_unavailable", "server_error"];
const CURES = new Map<unknown, string>([
  ["invalid_client", "Check clientId and clientSecret in the secret, and try credentialsIn: body."],
  ["invalid_scope", "Check the scope in the account's auth."],
  ["unauthorized_client", "Allow the client to use the grant client_credentials."],
  ["unsupported_grant_type", "Allow the client to use the grant client_credentials."],
]);

/** The secret of an account that has a `tokenUrl`. */
export interface ClientSecret {
  clientId: string;
  clientSecret: string;
}

/** What follows the word Basic in an Authorization header. */
export function basicCredentials(username: string, password: string): string {
  return Buffer.from(`${username}:${password}`).toString("base64");
}

/** The token exchange for an account that has a `tokenUrl`. */
export function clientCredentials(
  auth: Extract<Auth, { kind: "tokenUrl" }>,
): TokenExchange<ClientSecret> {
  return {
    // Some servers keep a token, and give it out again until it ends.
    mayRepeatToken: true,

    call({ clientId, clientSecret }) {
      const { url, scope, audience, credentialsIn } = auth;
      const inBody = credentialsIn === "body";
      const fields = Object.entries({
        grant_type: "client_credentials",
        scope,
        audience,
        ...(inBody && { client_id: clientId, client_secret: clientSecret }),
      }).filter(([, value]) => value !== undefined);
      // Unlike in plain HTTP Basic, each half is form-encoded first.
      const proof = basicCredentials(
        encodeURIComponent(clientId),
        encodeURIComponent(clientSecret),
      );
      const headers = {
        Accept: "application/json",
        "Content-Type": URL_ENCODED,
        ...(!inBody && { Authorization: `Basic ${proof}` }),
      };
      return { method: "POST", url, headers, body: encodeFields(fields), proof };
    },

    read({ error: code, access_token, token_type: type, expires_in: life }, askedAt) {
      if (code != null) {
        const cure = CURES.get(code) ?? "Check the secret, and the account's auth.";
        return { ok: false, kind: PASSING.includes(code) ? "passing" : "secret", code, cure };
      }
      // A token of another type, such as DPoP, would not work as a bearer token.
      const isBearer = type == null || (typeof type === "string" && /bearer/i.test(type));
      const seconds = Math.min(Number(life ?? USUAL_SECONDS), MAX_SECONDS);
      return { ok: true, token: isBearer && access_token, expiresAt: askedAt + seconds * SECOND };
    },
  };
}
