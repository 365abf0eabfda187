import { parseObject } from "../base/json";
import type { OutboundReply } from "../base/outbound";
import { asProblem } from "../problem";
import type { VendorRequest } from "../requests/vendor-request";
import type { Scope } from "../scope";
import type { Credential, Credentials } from "../stores/credentials";
import { SECOND } from "../base/time";
import { callVendor, vendorFailed } from "../vendors/common/call";
import type { Action, Relayed } from "./action";
import { repeatsAny } from "./leaks";
import { authorizeCall, readVendorRequest } from "./vendor-call";

const RELAY_DEADLINE = 20 * SECOND;
// As base64 this is 5.6 MB, which fits in Lambda's 6 MB.
const MAX_REPLY_BYTES = 4 * 1024 * 1024;
const MAX_REFUSAL_BYTES = 16 * 1024;
// After an outage, the table's newer token may be void as well, and only then is one minted.
const MAX_SENDS = 3;
const PASSED_HEADERS = ["content-type", "retry-after"] as const;

/** Makes the call itself, so that the caller holds no credential at all. */
export const relay: Action = (input, vendor, account) => {
  const request = readVendorRequest("relay", input, vendor, account);
  return { request, run: (...args) => relayRequest(request, ...args) };
};

async function relayRequest(
  request: VendorRequest,
  first: Credential,
  credentials: Credentials,
  scope: Scope,
): Promise<Relayed> {
  const { vendor, account } = credentials;
  const hidden: string[] = [];

  function attempt(credential: Credential): Promise<OutboundReply> {
    const { proof, body, ...call } = authorizeCall(request, credential, vendor, account);
    hidden.push(...credential.secret.hidden);
    if (credential.token) hidden.push(credential.token.value);
    if (vendor.proofIsReusable) hidden.push(proof);
    return callVendor({
      ...call,
      body: body ?? request.body,
      timeoutMs: scope.timeLeft(RELAY_DEADLINE),
      maxBytes: MAX_REPLY_BYTES,
      repeatable: false,
    });
  }

  let credential = first;
  for (let sends = 1; ; sends++) {
    const reply = await attempt(credential);
    const newer =
      sends < MAX_SENDS && (await credentialAfter(reply, credential, credentials, scope));
    if (!newer) return passOn(reply, hidden);
    credential = newer;
  }
}

/** A refused credential means that the call did not run: the one case for sending it again. */
async function credentialAfter(
  { status, body }: OutboundReply,
  used: Credential,
  credentials: Credentials,
  scope: Scope,
): Promise<Credential | undefined> {
  const json = body.length <= MAX_REFUSAL_BYTES ? parseObject(body.toString()) : undefined;
  const refused = credentials.vendor.refusedCredential(status, json ?? {});
  if (!refused) return undefined;

  const newer = await credentials.after(refused, used, scope).catch((error: unknown) => {
    scope.warnings.push(asProblem(error).cause);
  });
  const outcome = newer ? "a newer one was used" : "there is no newer one; check the secret";
  scope.warnings.push(`The vendor refused the broker's ${refused}, and ${outcome}.`);
  return newer ?? undefined;
}

function passOn(reply: OutboundReply, hidden: readonly string[]): Relayed {
  const headers: Record<string, string> = { "broker-relayed": "true" };
  for (const name of PASSED_HEADERS) {
    const value = reply.headers[name];
    if (value !== undefined) headers[name] = value;
  }
  const headerBytes = Buffer.from(Object.values(headers).join("\n"), "latin1");
  if (repeatsAny(reply.body, hidden) || repeatsAny(headerBytes, hidden)) {
    throw vendorFailed(
      "The vendor's reply repeats a credential, so it was withheld. Take this path out of the grant.",
    );
  }
  return { status: reply.status, headers, body: reply.body };
}
