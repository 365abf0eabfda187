// One HTTP call to a vendor, for a relay or a token exchange, and words for each way that it fails.
import { type OutboundCall, type OutboundReply, send, type SendResult } from "../../base/outbound";
import { Problem } from "../../problem";

/**
 * How far a call got. A vendor that `turned away` a call answered it without doing the work, as when
 * it is busy or refuses the credential. Of a call that was sent again with a newer credential, this
 * describes the last time, unless an earlier one was `unknown`. It is `turned away` only if all were.
 */
export type Delivery = SendResult["delivery"] | "turned away";

/** A reply that can be read, or the reason that one came but is `unusable`, or else the `problem`. */
export type VendorAnswer = (OutboundReply | { unusable: string } | { problem: Problem }) &
  Pick<SendResult, "delivery">;

/** The 502 for a vendor that gave nothing that the broker can use. */
export function vendorFailed(cause: string, vendorCode?: string): Problem {
  return new Problem("vendor_failed", "The vendor gave no usable reply.", { cause, vendorCode });
}

/** Calls a vendor. Only its host is ever named in a failure, as the rest of the URL may hold a key. */
export async function callVendor(call: OutboundCall): Promise<VendorAnswer> {
  const { host } = new URL(call.url);
  const result = await send(call);
  const { delivery } = result;
  if ("status" in result) {
    const { status } = result;
    if ((status >= 200 && status < 300) || (status >= 400 && status < 600)) return result;
    const unusable = `${host} answered HTTP ${status}, and the broker follows no redirect. Check the path, and region or baseUrl.`;
    return { delivery, unusable };
  }
  if (result.fault === "too large") return { delivery, unusable: `${host} ${result.why}.` };

  const cause = `${host} ${result.why}. Check the vendor's status, and region or baseUrl.`;
  const warning = delivery === "not sent" || call.repeatable ? "" : " The call may have run.";
  const problem =
    result.fault === "timeout"
      ? new Problem("vendor_timeout", `The vendor did not reply in time.${warning}`, { cause })
      : new Problem("vendor_failed", `The vendor gave no usable reply.${warning}`, { cause });
  return { delivery, problem };
}
