import { parseObject, textOr } from "../../shared/base/json";
import { type Attempt, listFailedResults, type Plan, recordedBy } from "./attempt";
import { errorInWords } from "./error-text";
import { type Exchange, isFromVendor } from "./recorder";
import { fileSizesInWords } from "./size-text";
import { guideTo } from "./vendors";

const NOTHING_RECORDED = "The broker recorded nothing";
const LARGE_PHOTO_BYTES = 1_000_000;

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
export function outcomeOf(attempt: Attempt): Outcome {
  const { plan, exchanges, auditLines, error } = attempt;
  const { account, user, action, isByServer } = plan;
  const last = exchanges.at(-1);
  const bad = (headline: string, detail: string): Outcome => ({ isGood: false, headline, detail });

  if (last && isFromVendor(last) && !last.reply) {
    const cause = guideTo(account.vendor).blocksBrowsers
      ? "This vendor blocks browsers, so a web page needs a grant to relay."
      : "It is unreachable, or its CORS blocks browsers; a relay avoids CORS.";
    return bad("The broker allowed it, but the vendor gave this page no reply", cause);
  }
  if (error) {
    const isRefusal = (error.status >= 400 && error.status < 500) || error.code === "too_large";
    const headline = isRefusal ? "Refused by the broker" : "The call failed";
    const cause = textOr(auditLines.get(error.requestId ?? "")?.cause);
    return bad(`${headline}: ${error.code}`, errorInWords(error, plan, cause));
  }

  if (plan.receipt) {
    const detail = `The broker signed a receipt for ${user}. Your database or server can verify it with the keys at \`/v1/results/jwks.json\`.`;
    return { isGood: true, headline: "Issued", detail };
  }

  const caller = isByServer ? `your server, acting for ${user}` : user;
  const detail =
    action === "relay"
      ? `The broker made the call for ${caller}, and gave out no vendor credential.`
      : `The broker gave a ${action === "token" ? "token" : "signature"} to ${caller}, and kept the secret.`;
  if (!last || !isFromVendor(last)) return { isGood: true, headline: "Issued", detail };
  const isGood = vendorAccepted(last, account.vendor);
  const headline = `${isGood ? "Accepted" : "Refused"} by the vendor`;
  const sizes = isGood ? "" : largePhotosIn(plan);
  if (plan.records.length === 0) return { isGood, headline, detail: detail + sizes };

  const recorded = recordedBy(attempt);
  if (recorded.length > 0) {
    return { isGood, headline, detail: `${detail} It recorded \`${recorded.join(", ")}\`.` };
  }
  const cause = textOr([...auditLines.values()].at(-1)?.cause);
  const why = cause
    .replace(/^The result \S+ was not recorded/, NOTHING_RECORDED)
    .replaceAll("match its `when`", "match what the rule counts as a pass");
  const reason = why || `${NOTHING_RECORDED}.`;
  const failed = listFailedResults(attempt).join(", ");
  const loss = failed && ` If ${user} had \`${failed}\` from an earlier pass, it is now gone.`;
  return bad(isGood ? "The check did not pass" : headline, reason + loss + sizes);
}

/** A vendor that refuses a photo for its size seldom says what that was. */
function largePhotosIn({ call }: Plan): string {
  const large = [...(call?.photos.values() ?? [])].filter(({ size }) => size > LARGE_PHOTO_BYTES);
  return large.length > 0 ? ` The file ${fileSizesInWords(large)}.` : "";
}
