import { type OutboundCall, OutboundError, type OutboundReply, send } from "../../base/outbound";
import { Problem } from "../../problem";

export function vendorFailed(cause: string, vendorCode?: string): Problem {
  return new Problem("vendor_failed", "The vendor gave no usable reply.", { cause, vendorCode });
}

/**
 * Calls a vendor, and names each way of getting no reply that the broker could read. Only the host
 * is ever named, as the rest of the URL may hold a key. `refuse` is for a reply that did come.
 */
export async function callVendor(
  call: OutboundCall,
  refuse: (cause: string) => Problem = vendorFailed,
): Promise<OutboundReply> {
  const { host } = new URL(call.url);
  let reply: OutboundReply;
  try {
    reply = await send(call);
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    const cause = `${host} ${error.message}. Check the vendor's status, and region or baseUrl.`;
    if (error.kind === "too_large") throw refuse(`${host} ${error.message}.`);
    if (error.kind !== "timeout") throw vendorFailed(cause);
    const detail = `The vendor did not reply in time.${call.repeatable ? "" : " The call may have run."}`;
    throw new Problem("vendor_timeout", detail, { cause });
  }

  const { status } = reply;
  if (status < 200 || status > 599 || (status >= 300 && status < 400)) {
    throw refuse(
      `${host} answered HTTP ${status}, and the broker follows no redirect. Check the path, and region or baseUrl.`,
    );
  }
  return reply;
}
