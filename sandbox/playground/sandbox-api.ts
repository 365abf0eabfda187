import type { BrokerConfig } from "../../shared/config";
import type { JsonObject } from "../../shared/base/json";

export interface SandboxConfig extends BrokerConfig {
  liveAccounts: string[];
  configFault?: string;
  runId: string;
}

async function get<Reply>(tool: string, query: Record<string, string> = {}): Promise<Reply> {
  const response = await fetch(`/sandbox/${tool}?${new URLSearchParams(query).toString()}`).catch(
    (cause: unknown) => {
      throw new Error(
        "The dev server does not answer. Start it again, and this page will reconnect.",
        { cause },
      );
    },
  );
  if (!response.ok) throw new Error(`/sandbox/${tool} answered HTTP ${response.status}.`);
  return (await response.json()) as Reply;
}

export function readConfig(): Promise<SandboxConfig> {
  return get("config");
}

export async function signIn(issuer: string, sub: string, claims: JsonObject): Promise<string> {
  const query = { issuer, sub, claims: JSON.stringify(claims) };
  return (await get<{ token: string }>("token", query)).token;
}

export async function readAuditLine(requestId: string): Promise<JsonObject | undefined> {
  // A function's log and its reply travel apart, so the line may be a moment behind.
  for (const wait of [0, 100, 400]) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const line = await get<JsonObject>("audit", { requestId }).catch(() => undefined);
    if (line) return line;
  }
  return undefined;
}

export function readCarried<Copy>(tab: string): Promise<Copy> {
  return get("carried", { tab });
}

/** If this fails the page still has its own copy, and only a reload would miss it. */
export async function keepCarried(tab: string, copy: object): Promise<void> {
  const init = { method: "POST", body: JSON.stringify(copy) };
  await fetch(`/sandbox/carried?tab=${tab}`, init).catch(() => undefined);
}

/** An id that no stand-in knows is left for the broker, or the vendor, to refuse. */
export async function playCapture(id: string, scene: string): Promise<void> {
  const query = new URLSearchParams({ id, scene }).toString();
  await fetch(`/sandbox/capture?${query}`, { method: "POST" });
}
