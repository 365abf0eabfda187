// The `relay` action: the broker calls the vendor, and passes on a reply that holds no credential.
import { readJson } from "../base/json-tree";
import type { OutboundReply } from "../base/outbound";
import { SECOND } from "../base/time";
import type { Account } from "../config";
import { noteDegraded } from "../context";
import { asProblem, unavailable } from "../problem";
import type { VendorRequest } from "../requests/vendor-request";
import type { Credential } from "../stores/credentials";
import { callVendor, type VendorAnswer } from "../vendors/common/call";
import { CODE, REQUEST_ID, showable } from "../vendors/common/faults";
import type { VendorFault } from "../vendors/vendor";
import type { Action, Report, Run } from "./action";
import { repeatsAny } from "./leaks";
import { failed, type Outcome, type Relayed, withheld } from "./outcome";
import { authorizeCall, readVendorRequest } from "./vendor-call";
import { isTurnedAway, noteFault, outlineOf } from "./vendor-reply";
import { withIdsWhole } from "./whole-ids";

const RELAY_DEADLINE = 20 * SECOND;
// With less time than this, a call would be billed and its reply never heard.
const MIN_RELAY_TIME = SECOND;
// As base64 this is 5.6 MB, which fits in Lambda's 6 MB.
const MAX_REPLY_BYTES = 4 * 1024 * 1024;
// After an outage, the table's newer token may be void as well, and only then is one minted.
const MAX_SENDS = 3;
const PASSED_HEADERS = ["content-type", "retry-after"];

/** Makes the call itself, so that the caller holds no credential at all. */
export const relay: Action = (input, vendor, account) => {
  const request = readVendorRequest("relay", input, vendor, account);
  return { request, run: (run) => relayRequest(withIdsWhole(request, run.rule), run) };
};

/** Sends the call, and again with a newer credential if the vendor refuses the one that it got. */
async function relayRequest(request: VendorRequest, run: Run): Promise<Report> {
  const { vendor, account } = run.credentials;
  const hidden: string[] = [];
  let vendorCode: string | undefined;
  let mayHaveRun = false;
  let wasAlwaysTurnedAway = true;

  for (let { credential } = run, sends = 1; ; sends++) {
    const sentAt = Date.now();
    const answer = await sendOnce(request, { ...run, credential }, hidden);
    mayHaveRun ||= answer.delivery === "unknown";
    if (!("status" in answer)) {
      const outcome = "unusable" in answer ? withheld(answer.unusable) : failed(answer.problem);
      return { outcome, delivery: mayHaveRun ? "unknown" : answer.delivery, vendorCode };
    }

    const json = readJson(answer.body.toString().replace(/^\uFEFF/, ""));
    const outline = outlineOf(json);
    const fault = vendor.faultIn(outline, answer.status, request);
    const requestId = vendor.requestIdIn?.(outline, answer.headers);
    vendorCode = showable(fault?.code, CODE, hidden);
    run.context.vendorRequestId = showable(requestId, REQUEST_ID, hidden);
    if (fault?.kind === "account") {
      const code = vendorCode ?? `HTTP ${answer.status}`;
      const text = `The vendor refuses the account ${account.name} with ${code}. ${fault.cure}`;
      noteFault(fault, text, run);
    }

    const billed = vendor.saysBilled?.(outline);
    const mayHaveWorked = answer.status >= 500 || billed;
    wasAlwaysTurnedAway &&= !mayHaveWorked && isTurnedAway(answer.status, fault);
    const maySendAgain = fault && !mayHaveWorked && sends < MAX_SENDS;
    const newer = maySendAgain && (await credentialAfter(fault, { ...run, credential }));
    if (!newer) {
      const answered = wasAlwaysTurnedAway ? "turned away" : "answered";
      const facts = { json, isVendorError: fault !== undefined, sentAt };
      const outcome = unlessLeaking(answer, facts, hidden, account);
      const delivery = mayHaveRun ? "unknown" : answered;
      return { outcome, delivery, vendorCode, billed, credential };
    }
    credential = newer;
  }
}

/** Adds to `hidden` whatever it sends that a reply must not repeat. */
async function sendOnce(request: VendorRequest, run: Run, hidden: string[]): Promise<VendorAnswer> {
  const { credential, credentials, context } = run;
  if (context.deadline.timeLeft() < MIN_RELAY_TIME) {
    const cause =
      "The issuer, AWS or the token exchange was so slow that no time was left to call.";
    return { delivery: "not sent", problem: unavailable(cause) };
  }
  const { vendor, account } = credentials;
  const { proof, body, ...call } = authorizeCall(request, credential, vendor, account);
  hidden.push(...credential.secret.hidden);
  if (credential.token) hidden.push(credential.token.value);
  if (vendor.proofIsReusable) hidden.push(proof);
  return callVendor({
    ...call,
    path: call.url.slice(account.origin.length),
    body: body ?? request.body,
    timeoutMs: context.deadline.timeLeft(RELAY_DEADLINE),
    maxBytes: MAX_REPLY_BYTES,
    // Even a GET may be billed, and a key promises that the vendor gets the call once.
    repeatable: request.method === "GET" && vendor.getsChangeNothing && !request.idempotencyKey,
    // The vendor may have seen the first nonce.
    headersForRepeat: () => authorizeCall(request, credential, vendor, account).headers,
  });
}

/** A refused credential means that the call did not run: the one case for sending it again. */
async function credentialAfter(fault: VendorFault, run: Run): Promise<Credential | undefined> {
  const { kind } = fault;
  if (kind !== "secret" && kind !== "token") return undefined;
  const { credential, credentials, context } = run;
  const newer = await credentials.after(kind, credential, context).catch((error: unknown) => {
    noteDegraded(context, asProblem(error).cause);
  });
  const sequel = newer ? "a newer one was used" : "there is no newer one; check the secret";
  noteFault(fault, `The vendor refused the broker's ${kind}, and ${sequel}.`, run);
  return newer ?? undefined;
}

/** The reply with the headers that are passed on, unless they or the body repeat a credential. */
function unlessLeaking(
  reply: OutboundReply,
  facts: Pick<Relayed, "json" | "isVendorError" | "sentAt">,
  hidden: string[],
  { replyHeaders = [] }: Account,
): Outcome {
  const headers: Record<string, string> = { "broker-relayed": "true" };
  for (const name of [...PASSED_HEADERS, ...replyHeaders.map((one) => one.toLowerCase())]) {
    const value = reply.headers[name];
    if (typeof value === "string") headers[name] = value;
  }
  const headerBytes = Buffer.from(Object.values(headers).join("\n"), "latin1");
  if (repeatsAny(reply.body, hidden) || repeatsAny(headerBytes, hidden)) {
    const inHeader =
      replyHeaders.length > 0 ? " If a header does, take that out of replyHeaders." : "";
    return withheld(`It repeats a credential. Take this path out of the grant.${inHeader}`);
  }
  const { status, body } = reply;
  return { kind: "relayed", status, headers, body, ...facts, readAt: Date.now() };
}
