import { abortable } from "./abortable";
import { askBroker } from "./ask-broker";
import { startStopwatch } from "./stopwatch";
import type { AdvanceToken, AdvanceTokenOptions, ClientOptions } from "./types";

const MARGIN_SECONDS = 60;

export interface KeptTokens {
  get: (options?: AdvanceTokenOptions) => Promise<AdvanceToken>;
  forget: (account: string) => void;
}

/** Gives the token with its remaining life, or false once that is too short. */
type Kept = () => AdvanceToken | false;

/** ADVANCE.AI tokens by account, each kept until near its expiry. */
export function keptTokens(options: ClientOptions): KeptTokens {
  const kept = new Map<string, Kept>();
  const inFlight = new Map<string, Promise<AdvanceToken>>();

  // No caller's signal reaches this request, since others may be waiting for it.
  async function load(account: string): Promise<AdvanceToken> {
    const elapsed = startStopwatch();
    const { json } = await askBroker(options, account, "token", {});
    const token = json as unknown as AdvanceToken;
    const margin = Math.min(MARGIN_SECONDS, token.expiresIn / 2);
    kept.set(account, () => {
      const expiresIn = Math.floor(token.expiresIn - elapsed());
      return expiresIn > margin && { ...token, expiresIn };
    });
    return { ...token };
  }

  async function current(account: string): Promise<AdvanceToken> {
    const token = kept.get(account)?.();
    if (token) return token;
    kept.delete(account);
    const request = inFlight.get(account) ?? load(account).finally(() => inFlight.delete(account));
    inFlight.set(account, request);
    return request;
  }

  return {
    get({ account = "advance", fresh, signal } = {}) {
      if (fresh) kept.delete(account);
      return abortable(() => current(account), signal);
    },
    forget: (account) => kept.delete(account),
  };
}
