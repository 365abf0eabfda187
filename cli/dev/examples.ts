import type { ActionName } from "../../shared/config";

/** A credential that `dev` shows how to get and to use with curl. */
export interface Example {
  action: ActionName;
  /** The shell variable that holds the credential. */
  variable: string;
  /** What follows the vendor's origin on curl's command line. */
  vendorCall: string;
}

/** By vendor. Signatures for single requests are easier to follow in the playground. */
export const EXAMPLES: Partial<Record<string, Example>> = {
  faceid: {
    action: "sign",
    variable: "SIGN",
    vendorCall: `/faceid/v5/sdk/get_biz_token --form-string "sign=$SIGN" -F sign_version=hmac_sha1 -F liveness_id=demo`,
  },
  advance: {
    action: "token",
    variable: "ACCESS",
    vendorCall: `/intl/openapi/face-identity/v1/auth-license -H "X-ACCESS-TOKEN: $ACCESS" -d '{}'`,
  },
};
