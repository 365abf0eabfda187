// Tells a request that repeats an earlier one from another that only has the same idempotency key.
import { randomUUID } from "node:crypto";
import { sha256Hex } from "../../base/digest";
import { type Caller, userOf } from "../../callers/callers";
import type { Fields, VendorRequest } from "../../requests/vendor-request";
import type { KeyedRequest } from "../../stores/kept-replies";
import type { AllowedCall } from "../call";

/** The call as the store of kept replies knows it. It is worked out once, as files are large. */
export function keyedRequestOf(call: AllowedCall): KeyedRequest {
  return (call.keyed ??= describeKeyedRequest(call.request, call.caller));
}

/** The same for one caller's request, which must have a key. */
export function describeKeyedRequest(
  request: VendorRequest | undefined,
  caller: Caller,
): KeyedRequest {
  if (!request?.idempotencyKey) throw new TypeError("This step is for a call with a key.");
  return {
    key: request.idempotencyKey,
    caller: userOf(caller),
    actingFor: request.actingFor,
    fingerprint: fingerprintOf(request),
    claimId: randomUUID(),
  };
}

function fingerprintOf(request: VendorRequest): string {
  const { method, segments, query, signedHeaders, body = "", form = [], files = [] } = request;
  const parts = [
    // Or whoever reads the table could test guesses at a short body.
    request.idempotencyKey,
    method,
    request.spelling ?? [segments, query],
    byName(signedHeaders),
    sha256Hex(body),
    byName(form),
    // Not a file's name or type: a phone may save the same photo under a new name for each try.
    byName(files.map(({ name, bytes }) => [name, sha256Hex(bytes)])),
  ];
  return sha256Hex(JSON.stringify(parts));
}

// Swift writes a dictionary's keys in another order each time.
function byName(fields: Fields): Fields {
  return fields.toSorted(([a], [b]) => (a < b ? -1 : 1));
}
