import { isUtf8 } from "node:buffer";
import type { Relayed } from "../actions/action";
import { MAX_JSON_DEPTH } from "../base/json-tree";
import { withheld } from "../problem";
import type { Scope } from "../scope";
import type { Owners } from "../stores/owners";
import type { Permission } from "./grants";
import { withoutFields } from "./hiding";
import { echoesAmong, MAX_LEARNT_IDS, objectsIn } from "./learning";

/** Does what the rule says of the vendor's reply: learns its ids, and then hides its fields. */
export async function settleReply(
  reply: Relayed,
  { rule, user }: Permission,
  owners: Owners,
  scope: Scope,
): Promise<Relayed> {
  const { learns, hide } = rule ?? {};
  const { request, status, body, json } = reply;
  if ((!learns && !hide) || body.length === 0) return reply;

  const isSuccess = status < 300;
  if (json === "not JSON" && !isSuccess) return reply;
  if (typeof json === "string" || (isSuccess && !isUtf8(body))) {
    const fault = json === "too deep" ? `is nested over ${MAX_JSON_DEPTH} deep` : "is not JSON";
    throw withheld(`It ${fault}, which hide and learns need. Check the rule's path.`);
  }

  const named = learns && isSuccess ? objectsIn(json, learns) : [];
  if (named.length > MAX_LEARNT_IDS) {
    throw withheld(`It names over ${MAX_LEARNT_IDS} objects. Bound the page's size in the rule.`);
  }
  if (named.length > 0) await owners.learn(user, named, echoesAmong(named, request), scope);
  return hide ? { ...reply, body: withoutFields(json, hide) } : reply;
}
