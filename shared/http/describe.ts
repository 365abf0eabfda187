// The event by which `doctor` checks that a deployed function holds the config on disk.
import type { Context } from "aws-lambda";
import { sha256Hex } from "../base/digest";
import { isObject } from "../base/json";
import type { BrokerConfig } from "../config";

/** What Lambda calls for each event. */
export type Handler = (event: unknown, lambda?: Partial<Context>) => Promise<unknown>;

/** AWS builds the event of an HTTP request, so only someone who may invoke a function can send this. */
export const DESCRIBE_EVENT = { describe: "config" };

/** Equal for two configs only if they are the same. */
export function configDigest(config: BrokerConfig): string {
  return sha256Hex(JSON.stringify(config));
}

/** Lets `doctor` ask a deployed function which config it holds. */
export function describing(config: BrokerConfig, handler: Handler): Handler {
  return (event, lambda) =>
    isObject(event) && event.describe === DESCRIBE_EVENT.describe
      ? Promise.resolve({ configDigest: configDigest(config), accounts: config.accounts.length })
      : handler(event, lambda);
}
