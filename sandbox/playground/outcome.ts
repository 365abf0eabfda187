import { parseObject } from "../../shared/base/json";
import type { Attempt } from "./attempt";
import { type Exchange, isFromVendor } from "./recorder";
import { guideTo } from "./vendors";

export interface Outcome {
  isGood: boolean;
  headline: string;
  detail: string;
}

export function vendorAccepted({ reply }: Exchange, vendor: string): boolean {
  if (!reply || reply.status >= 300) return false;
  return guideTo(vendor).accepted(parseObject(reply.text) ?? {});
}

/** An attempt, in a few words. */
export function outcomeOf({ plan, exchanges, auditLines, error }: Attempt): Outcome {
  const { account, user, action } = plan;
  const last = exchanges.at(-1);
  const bad = (headline: string, detail: string): Outcome => ({ isGood: false, headline, detail });

  if (last && isFromVendor(last) && !last.reply) {
    const cause = guideTo(account.vendor).blocksBrowsers
      ? "This vendor blocks browsers, so a web page needs a grant to relay."
      : "It is unreachable, or its CORS blocks browsers; a relay avoids CORS.";
    return bad("The broker allowed it, but the vendor gave this page no reply", cause);
  }
  if (error) {
    const isRefusal = error.status >= 400 && error.status < 500;
    const wait = error.retryAfter ? ` Try again in ${error.retryAfter} s.` : "";
    const headline = isRefusal ? "Refused by the broker" : "The call failed";
    // The log may say more than a caller is told.
    const cause = auditLines.get(error.requestId ?? "")?.cause;
    const logged =
      typeof cause === "string" && cause !== error.message ? ` The log adds: ${cause}` : "";
    return bad(`${headline}: ${error.code}`, error.message + wait + logged);
  }

  const detail =
    action === "relay"
      ? `The broker made the call for ${user}, who got no vendor credential.`
      : `The broker gave ${user} a ${action === "token" ? "token" : "signature"}, and kept the secret.`;
  if (!last || !isFromVendor(last)) return { isGood: true, headline: "Issued", detail };
  const isGood = vendorAccepted(last, account.vendor);
  return { isGood, headline: `${isGood ? "Accepted" : "Refused"} by the vendor`, detail };
}
