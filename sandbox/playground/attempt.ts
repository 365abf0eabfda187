import { type BrokerClient, BrokerError, createClient } from "../../client";
import type { Account, ActionName, Issuer } from "../../shared/config";
import type { JsonObject } from "../../shared/base/json";
import type { Call } from "./examples";
import { type Exchange, type Fetch, recordingTo } from "./recorder";
import { readAuditLine, signIn } from "./sandbox-api";
import { guideTo } from "./vendors";

/** What the form says to do. */
export interface Plan {
  user: string;
  claims: JsonObject;
  /** Absent for a caller who is not signed in. */
  issuer?: Issuer;
  attestations: Issuer[];
  account: Account;
  action: ActionName;
  call?: Call & { body?: string };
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

async function clientFor(plan: Plan, fetch: Fetch): Promise<BrokerClient> {
  const { issuer: own, user, claims, attestations } = plan;
  const headers: Record<string, string> = {};
  let bearer: string | undefined;
  for (const issuer of own ? [...attestations, own] : []) {
    const token = await signIn(issuer.name, user, issuer === own ? claims : {});
    if (issuer.header === "authorization") bearer = token;
    else headers[issuer.header] = token;
  }
  return createClient({ url: location.origin, getToken: () => bearer, headers, fetch });
}

async function ask(broker: BrokerClient, plan: Plan, fetch: Fetch): Promise<Attempt["expiresIn"]> {
  const { account, action, call } = plan;
  const { credential, takesForm } = guideTo(account.vendor);
  if (call) {
    const body = takesForm && call.body !== undefined ? new URLSearchParams(call.body) : call.body;
    const via = action === "relay" ? "relay" : "sign";
    await broker.fetch(account.name, call.path, { method: call.method, body, via });
    return undefined;
  }
  const issued = await credential?.get(broker, account.name);
  if (issued && plan.tryCredential) {
    const { path, init } = issued.trial;
    // The recorder notes that no reply came, and the credential is still worth showing.
    await fetch(account.origin + path, { ...init, method: "POST" }).catch(() => undefined);
  }
  return issued?.expiresIn;
}
