// What the steps that read a vendor's reply have in common: the reply has to be JSON.
import { isUtf8 } from "node:buffer";
import { type Relayed, withheld } from "../actions/outcome";
import { type JsonValue, MAX_JSON_DEPTH } from "../base/json-tree";
import type { CallRecord } from "./call";

/**
 * The vendor's reply, if there is one for the step to work on. An empty reply, and an error in plain
 * text, are left as they are. Any other that is not JSON is withheld, as it could not be searched.
 */
export function requireJsonReply(call: CallRecord): (Relayed & { json: JsonValue }) | undefined {
  const reply = call.outcome;
  if (reply?.kind !== "relayed" || reply.body.length === 0) return undefined;
  const { status, body, json } = reply;
  const isSuccess = status < 300;
  if (json === "not JSON" && !isSuccess) return undefined;
  if (typeof json !== "string" && (!isSuccess || isUtf8(body))) return { ...reply, json };

  const fault = json === "too deep" ? `is nested over ${MAX_JSON_DEPTH} deep` : "is not JSON";
  call.outcome = withheld(`It ${fault}, which hide, show and learns need. Check the rule's path.`);
  return undefined;
}
