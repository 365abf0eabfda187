// The `token` action, for a vendor whose SDK needs the access token itself.
import { refuseUnknownFields } from "../requests/fields";
import type { Action } from "./action";

/** Hands out the vendor token that all callers share. */
export const token: Action = (input) => {
  refuseUnknownFields(input, []);
  return {
    run({ credential: { token } }) {
      if (!token) throw new TypeError("A vendor with the token action needs a token exchange.");
      const reply = {
        token: token.value,
        expiresAt: new Date(token.expiresAt).toISOString(),
        expiresIn: Math.max(0, Math.floor((token.expiresAt - Date.now()) / 1000)),
      };
      return { outcome: { kind: "issued", reply, issued: token.value } };
    },
  };
};
