// Has the broker make a call. With an idempotency key, it tries again where that may help.
import { abortable } from "./abortable";
import { askBroker } from "./ask-broker";
import { BrokerError } from "./broker-error";
import { warnOnce } from "./options";
import type { Reply } from "./send";
import type { BrokerRequestInit, ClientOptions } from "./types";
import type { VendorRequest } from "./vendor-request";

const PAUSE_SECONDS = [0.5, 1, 2];
// The longest that the broker asks for. A gateway may ask for hours.
const MAX_PAUSE_SECONDS = 10;

export async function relayCall(
  options: ClientOptions,
  account: string,
  request: VendorRequest,
  { idempotencyKey: given, headers, signal }: BrokerRequestInit,
): Promise<Reply> {
  if (hasKeyHeader(headers) && !request.signedHeaders?.["idempotency-key"]) {
    warnOnce("A relay drops the header Idempotency-Key. Pass the option idempotencyKey instead.");
  }
  const idempotencyKey = given === true ? randomKey() : given || undefined;
  let mayHaveRun = false;

  for (let tries = 0; ; tries++) {
    try {
      return await askBroker(options, account, "relay", { ...request, idempotencyKey }, signal);
    } catch (error) {
      if (!(error instanceof BrokerError)) throw error;
      // The broker speaks only of the try that it got.
      mayHaveRun ||= error.ran !== "no";
      const seconds = idempotencyKey && isWorthRetrying(error) && PAUSE_SECONDS[tries];
      if (!seconds) {
        const ran = mayHaveRun && error.ran !== "yes" ? "maybe" : error.ran;
        throw Object.assign(error, { ran }, idempotencyKey && { idempotencyKey });
      }
      const asked = Math.min(error.retryAfter ?? 0, MAX_PAUSE_SECONDS);
      // Spread out, so that the apps which one outage stopped do not all come back together.
      await pause(Math.max(seconds, asked) + Math.random() / 4, signal);
    }
  }
}

function isWorthRetrying({ code, status, ran }: BrokerError): boolean {
  if (["network", "timeout", "in_progress"].includes(code)) return true;
  // A 5xx with no `ran` is a gateway's. That is a lost reply too, and a web page sees it as `network`.
  return status >= 500 && (ran === "no" || !ran);
}

function pause(seconds: number, signal?: AbortSignal | null): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (): Promise<void> => new Promise((end) => (timer = setTimeout(end, seconds * 1000)));
  return abortable(wait, signal).finally(() => clearTimeout(timer));
}

/** React Native has no `crypto`. A key is private to its user, so it need only be new. */
function randomKey(): string {
  const words = globalThis.crypto?.getRandomValues?.(new Uint32Array(4));
  return Array.from(words ?? [Date.now(), Math.random(), Math.random()]).join("-");
}

function hasKeyHeader(headers: RequestInit["headers"]): boolean {
  try {
    return new Headers(headers).has("idempotency-key");
  } catch {
    // Headers that are dropped need not be valid.
    return false;
  }
}
