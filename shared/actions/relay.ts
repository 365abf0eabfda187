import { readJson } from "../base/json-tree";
import type { OutboundReply } from "../base/outbound";
import { SECOND } from "../base/time";
import { asProblem, withheld } from "../problem";
import type { VendorRequest } from "../requests/vendor-request";
import type { Credential } from "../stores/credentials";
import { callVendor } from "../vendors/common/call";
import { CODE, REQUEST_ID, showable } from "../vendors/common/faults";
import type { VendorFault } from "../vendors/vendor";
import type { Action, Relayed, Run } from "./action";
import { repeatsAny } from "./leaks";
import { authorizeCall, readVendorRequest } from "./vendor-call";
import { notesFor, outlineOf } from "./vendor-reply";

const RELAY_DEADLINE = 20 * SECOND;
// As base64 this is 5.6 MB, which fits in Lambda's 6 MB.
const MAX_REPLY_BYTES = 4 * 1024 * 1024;
// After an outage, the table's newer token may be void as well, and only then is one minted.
const MAX_SENDS = 3;
const PASSED_HEADERS = ["content-type", "retry-after"] as const;

/** Makes the call itself, so that the caller holds no credential at all. */
export const relay: Action = (input, vendor, account) => {
  const request = readVendorRequest("relay", input, vendor, account);
  return { request, run: (run) => relayRequest(request, run) };
};

async function relayRequest(request: VendorRequest, run: Run): Promise<Relayed> {
  const { credentials, rule, scope } = run;
  const { vendor, account } = credentials;
  const hidden: string[] = [];

  for (let { credential } = run, sends = 1; ; sends++) {
    const { status, headers, body } = await send(request, { ...run, credential }, hidden);
    const json = readJson(body.toString().replace(/^\uFEFF/, ""));
    const outline = outlineOf(json);
    const fault = vendor.faultIn(outline, status, request);
    scope.vendorCode = showable(fault?.code, CODE, hidden);
    scope.vendorRequestId = showable(vendor.requestIdIn?.(outline, headers), REQUEST_ID, hidden);

    if (fault?.kind === "account") {
      const code = scope.vendorCode ?? `HTTP ${status}`;
      const cause = `The vendor refuses the account ${account.name} with ${code}.`;
      notesFor(fault, rule, scope).push(`${cause} ${fault.cure}`);
    }
    const newer =
      fault && sends < MAX_SENDS && (await credentialAfter(fault, { ...run, credential }));
    if (!newer) return { request, status, headers: checked({ headers, body }, hidden), body, json };
    credential = newer;
  }
}

/** Adds to `hidden` whatever it sends that a reply must not repeat. */
function send(request: VendorRequest, run: Run, hidden: string[]): Promise<OutboundReply> {
  const { credential, credentials, scope } = run;
  const { vendor, account } = credentials;
  const authorize = (): ReturnType<typeof authorizeCall> =>
    authorizeCall(request, credential, vendor, account);
  const { proof, body, ...call } = authorize();
  hidden.push(...credential.secret.hidden);
  if (credential.token) hidden.push(credential.token.value);
  if (vendor.proofIsReusable) hidden.push(proof);
  return callVendor(
    {
      ...call,
      body: body ?? request.body,
      timeoutMs: scope.timeLeft(RELAY_DEADLINE),
      maxBytes: MAX_REPLY_BYTES,
      repeatable: request.method === "GET" && vendor.getsChangeNothing,
      // The vendor may have seen the first nonce.
      headersForRepeat: () => authorize().headers,
    },
    withheld,
  );
}

/** A refused credential means that the call did not run: the one case for sending it again. */
async function credentialAfter(fault: VendorFault, run: Run): Promise<Credential | undefined> {
  const { kind } = fault;
  if (kind !== "secret" && kind !== "token") return undefined;
  const { credential, credentials, rule, scope } = run;
  const newer = await credentials.after(kind, credential, scope).catch((error: unknown) => {
    scope.warnings.push(asProblem(error).cause);
  });
  const outcome = newer ? "a newer one was used" : "there is no newer one; check the secret";
  notesFor(fault, rule, scope).push(`The vendor refused the broker's ${kind}, and ${outcome}.`);
  return newer ?? undefined;
}

/** The headers to pass on. It throws if they or the body repeat a credential. */
function checked(
  reply: Omit<OutboundReply, "status">,
  hidden: readonly string[],
): Record<string, string> {
  const headers: Record<string, string> = { "broker-relayed": "true" };
  for (const name of PASSED_HEADERS) {
    const value = reply.headers[name];
    if (value !== undefined) headers[name] = value;
  }
  const headerBytes = Buffer.from(Object.values(headers).join("\n"), "latin1");
  if (repeatsAny(reply.body, hidden) || repeatsAny(headerBytes, hidden)) {
    throw withheld("It repeats a credential. Take this path out of the grant.");
  }
  return headers;
}
