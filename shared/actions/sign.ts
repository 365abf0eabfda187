// The `sign` action: a signature for one request or, at a vendor that has no other, for the account.
import type { Account } from "../config";
import type { JsonObject } from "../base/json";
import { invalid, misconfigured } from "../problem";
import { refuseUnknownFields } from "../requests/fields";
import { type AccountSign, newStamp, type Vendor } from "../vendors/vendor";
import type { Action, Task } from "./action";
import { authorizeCall, readVendorRequest } from "./vendor-call";

/** Hands out a signature, with which the caller calls the vendor itself. */
export const sign: Action = (input, vendor, account) =>
  vendor.accountSign
    ? signAccount(vendor.accountSign, readSignSeconds(input, account), vendor)
    : signRequest(input, vendor, account);

function signRequest(input: JsonObject, vendor: Vendor, account: Account): Task {
  const request = readVendorRequest("sign", input, vendor, account);
  return {
    request,
    check({ secret }) {
      const fault = vendor.whyCannotSign?.(secret.value);
      if (fault) throw misconfigured(`The secret of ${account.name} ${fault}.`);
    },
    run({ credential }) {
      const { proof, ...call } = authorizeCall(request, credential, vendor, account);
      return { outcome: { kind: "issued", reply: call, issued: proof } };
    },
  };
}

/** The life of a sign for the whole account, or null if it is single-use. */
export function readSignSeconds(input: JsonObject, account: Account): number | null {
  refuseUnknownFields(input, ["ttlSeconds"]);
  const asked = input.ttlSeconds ?? account.signSeconds;
  if (typeof asked !== "number" || !Number.isInteger(asked) || asked < 1) {
    throw invalid("`ttlSeconds` must be a whole number of 1 or more.");
  }
  return account.singleUse ? null : Math.min(asked, account.signSeconds);
}

function signAccount(scheme: AccountSign<unknown>, seconds: number | null, vendor: Vendor): Task {
  return {
    run({ credential: { secret } }) {
      const stamp = newStamp(vendor);
      const sign = scheme.sign(secret.value, seconds, stamp);
      const expiry = seconds && new Date((Math.floor(stamp.now / 1000) + seconds) * 1000);
      const expiresAt = expiry ? expiry.toISOString() : null;
      const reply = { sign, signVersion: scheme.version, expiresAt, expiresIn: seconds };
      return { outcome: { kind: "issued", reply, issued: sign } };
    },
  };
}
