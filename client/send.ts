import { BrokerError } from "./broker-error";
import type { ClientOptions } from "./types";

export interface Reply {
  /** Complete, and still unread. */
  response: Response;
  /** Empty if the body is not JSON. */
  json: Record<string, unknown>;
}

export function joinUrl(base: string | URL, path: string): string {
  return String(base).replace(/\/$/, "") + path;
}

/** Makes one request, once. The whole reply is read, so that a deadline covers its body too. */
export async function send(options: ClientOptions, url: string, init: RequestInit): Promise<Reply> {
  try {
    // A redirect would repeat the call, and take its credentials to another host.
    const original = await (options.fetch || fetch)(url, { ...init, redirect: "manual" });
    return await readWhole(original);
  } catch (cause) {
    throw new BrokerError("network", "No reply: check the network and CORS.", { cause });
  }
}

async function readWhole(original: Response): Promise<Reply> {
  let response: Response;
  try {
    // Keep the copy: some Node releases cancel an unread original when its copy is collected.
    response = original.clone();
  } catch {
    return rebuild(original);
  }
  return { response, json: parseJson(await original.text()) };
}

/** For a fetch whose `clone` throws, as Expo's has. */
async function rebuild(original: Response): Promise<Reply> {
  const { status, statusText, headers } = original;
  // React Native's Response would read bytes as Latin-1, so text is kept as text.
  const isText = /^$|json|text|xml/i.test(headers.get("content-type") ?? "");
  const body = isText ? await original.text() : new Uint8Array(await original.arrayBuffer());
  // A 204 may not have even an empty body, and whatwg-fetch copies no Headers but its own.
  const init = { status, statusText, headers: Array.from(headers) };
  return {
    response: new Response(body.length ? body : null, init),
    json: typeof body === "string" ? parseJson(body) : {},
  };
}

function parseJson(text: string): Reply["json"] {
  try {
    return (JSON.parse(text) as Reply["json"] | null) ?? {};
  } catch {
    return {};
  }
}
