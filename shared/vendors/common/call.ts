import { type OutboundCall, OutboundError, type OutboundReply, send } from "../../base/outbound";
import { Problem } from "../../problem";

export function vendorFailed(cause: string, vendorCode?: string): Problem {
  return new Problem("vendor_failed", "The vendor gave no usable reply.", { cause, vendorCode });
}

/** Calls a vendor, and names each way of getting no reply that the broker could read. */
export async function callVendor(call: OutboundCall): Promise<OutboundReply> {
  const { host } = new URL(call.url);
  let reply: OutboundReply;
  try {
    reply = await send({ ...call, headers: { ...call.headers, "Accept-Encoding": "identity" } });
  } catch (error) {
    if (!(error instanceof OutboundError)) throw error;
    const cause = `${host} ${error.message}. Check the vendor's status, and region or baseUrl.`;
    if (error.kind !== "timeout") throw vendorFailed(cause);
    const detail = `The vendor did not reply in time.${call.repeatable ? "" : " The call may have run."}`;
    throw new Problem("vendor_timeout", detail, { cause });
  }

  const { status, headers } = reply;
  if (status < 200 || status > 599 || (status >= 300 && status < 400)) {
    throw vendorFailed(
      `${host} answered HTTP ${status}, and the broker follows no redirect. Check region or baseUrl.`,
    );
  }
  // A compressed body could not be searched for credentials.
  if (!/^(identity)?$/i.test(headers["content-encoding"] ?? "")) {
    throw vendorFailed(`${host} compressed its reply though asked not to.`);
  }
  return reply;
}
