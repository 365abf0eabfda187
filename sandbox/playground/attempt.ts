import { type BrokerClient, BrokerError, createClient } from "../../client";
import type { Account, Issuer, Learns, Recording } from "../../shared/config";
import type { JsonObject } from "../../shared/base/json";
import { type Call, formOf } from "./call";
import { type Example, SERVER_SUB } from "./examples";
import { type Exchange, type Fetch, recordingTo } from "./recorder";
import { readAuditLine, signIn } from "./sandbox-api";
import { guideTo } from "./vendors";

/** What the form says to do. */
export interface Plan {
  step: Example;
  /** All the steps that are listed with it. */
  flow: Example[];
  user: string;
  /** The caller is then a server, with `claims` of its own, that acts for the user. */
  isByServer: boolean;
  claims: JsonObject;
  /** Absent for a caller who is not signed in. */
  issuer?: Issuer;
  attestations: Issuer[];
  account: Account;
  action: Example["action"];
  call?: Call;
  /** The result whose receipt is asked for, in place of a call. */
  receipt?: string;
  /** The results that the reply may give. */
  records: Recording[];
  /** Where the reply has ids for later steps. */
  learns: Learns[];
  /** Whether a credential for the whole account is then taken to the vendor. */
  tryCredential: boolean;
}

export interface Attempt {
  plan: Plan;
  exchanges: Exchange[];
  /** By request id. */
  auditLines: Map<string, JsonObject | undefined>;
  error?: BrokerError;
  /** Null for a credential that is single-use. */
  expiresIn?: number | null;
}

export async function attempt(plan: Plan): Promise<Attempt> {
  const result: Attempt = { plan, exchanges: [], auditLines: new Map() };
  const fetch = recordingTo(result.exchanges);
  const broker = await clientFor(plan, fetch);
  try {
    result.expiresIn = await ask(broker, plan, fetch);
  } catch (error) {
    if (!(error instanceof BrokerError)) throw error;
    result.error = error;
  }
  for (const { reply } of result.exchanges) {
    const requestId = reply?.headers.get("apigw-requestid");
    if (requestId) result.auditLines.set(requestId, await readAuditLine(requestId));
  }
  return result;
}

/** The vendor's reply, if the broker passed one on. */
export function relayedReplyOf({ exchanges }: Attempt): Exchange["reply"] {
  return exchanges.find((one) => one.reply?.headers.has("broker-relayed"))?.reply;
}

/** The results that the broker says it has stored. */
export function recordedBy(attempt: Attempt): string[] {
  return relayedReplyOf(attempt)?.headers.get("broker-recorded")?.split(",") ?? [];
}

/** The results whose check the user failed, which only the audit line tells. */
export function listFailedResults({ auditLines }: Attempt): string[] {
  const { failed } = [...auditLines.values()].at(-1) ?? {};
  return Array.isArray(failed) ? failed.map(String) : [];
}

async function clientFor(plan: Plan, fetch: Fetch): Promise<BrokerClient> {
  const { issuer: own, user, claims, attestations } = plan;
  const sub = plan.isByServer ? SERVER_SUB : user;
  const headers: Record<string, string> = {};
  let bearer: string | undefined;
  for (const issuer of own ? [...attestations, own] : []) {
    const token = await signIn(issuer.name, sub, issuer === own ? claims : {});
    if (issuer.header === "authorization") bearer = token;
    else headers[issuer.header] = token;
  }
  return createClient({ url: location.origin, getToken: () => bearer, headers, fetch });
}

async function ask(broker: BrokerClient, plan: Plan, fetch: Fetch): Promise<Attempt["expiresIn"]> {
  const { account, call, receipt } = plan;
  if (receipt) return (await broker.receipt(receipt)).expiresIn;
  if (call) return void (await callVendor(broker, plan, call, fetch));
  const { credential } = guideTo(account.vendor);
  const issued = await credential?.get(broker, account.name);
  if (issued && plan.tryCredential) {
    const { path, init } = issued.trial;
    // The recorder notes that no reply came, and the credential is still worth showing.
    await fetch(account.origin + path, { ...init, method: "POST" }).catch(() => undefined);
  }
  return issued?.expiresIn;
}

async function callVendor(
  broker: BrokerClient,
  plan: Plan,
  call: Call,
  fetch: Fetch,
): Promise<void> {
  const { account, action, user, isByServer } = plan;
  const { method, path, headers, isForm, payload, photos } = call;
  const { photo: use } = guideTo(account.vendor);
  const photo = use && photos.get(use.name);
  const json = photo && use.intoBody ? await use.intoBody(payload ?? "", photo) : payload;

  const reply = await broker.fetch(account.name, path, {
    method,
    headers,
    body: isForm && payload !== undefined ? formOf(call) : json || undefined,
    via: action === "relay" ? "relay" : "sign",
    actingFor: isByServer ? user : undefined,
  });
  const upload = photo && reply.ok && use.upload?.(await reply.text(), photo);
  // The recorder notes that no reply came.
  if (upload) await fetch(upload.url, upload.init).catch(() => undefined);
}
