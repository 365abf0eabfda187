import type { Account, ActionName } from "../config";
import type { JsonObject } from "../base/json";
import { invalid } from "../problem";
import { encodedTarget } from "../requests/target";
import { parseVendorRequest, type VendorRequest } from "../requests/vendor-request";
import type { Credential } from "../stores/credentials";
import { newStamp } from "../vendors/common/stamp";
import type { Authorized, Vendor } from "../vendors/vendor";

export function readVendorRequest(
  action: ActionName,
  input: JsonObject,
  vendor: Vendor,
  account: Account,
): VendorRequest {
  const request = parseVendorRequest(input, vendor.requestFields, account.signedHeaders);
  if (action === "relay" && request.bodySha256 !== undefined) {
    throw invalid("`bodySha256` is for sign only: a relay needs the `body` itself.");
  }
  return request;
}

/** The call as it must reach the vendor. The host, the time and the nonce are the broker's. */
export function authorizeCall(
  request: VendorRequest,
  { secret, token }: Credential,
  vendor: Vendor,
  account: Account,
): Authorized & { method: string; url: string } {
  const signing = { account, request, secret: secret.value, token: token?.value ?? "" };
  return {
    method: request.method,
    url: account.origin + encodedTarget(request),
    ...vendor.authorize({ ...signing, ...newStamp(vendor) }),
  };
}
