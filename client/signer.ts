import { askBroker } from "./ask-broker";
import type { BrokerError } from "./broker-error";
import { builtInSha256 } from "./sha256";
import type { ClientOptions } from "./types";
import type { VendorRequest } from "./vendor-request";
import { vendorOf } from "./vendors";

// Paths hold ids, so a server's client would otherwise remember without end.
const MAX_ROUTES = 1000;

/** A call with its credential, to be sent exactly so. */
export interface Authorized {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: string;
}

export type Signer = (
  account: string,
  request: VendorRequest,
  signal?: AbortSignal | null,
) => Promise<Authorized>;

/** Has calls signed. The broker gets a body's hash, unless it has asked for that route's body. */
export function signer(options: ClientOptions): Signer {
  const needBody = new Set<string>();

  return async (account, request, signal) => {
    const sign = async (call: VendorRequest): Promise<Authorized> =>
      (await askBroker(options, account, "sign", call, signal)).json as unknown as Authorized;
    const { method = "POST", path, body } = request;
    const route = `${account} ${method} ${path.replace(/\?.*/, "")}`;
    const bodySha256 =
      body &&
      !vendorOf(account).signsBody &&
      !needBody.has(route) &&
      (await (options.sha256 || builtInSha256)(body));
    if (!bodySha256) return sign(request);

    return sign({ ...request, body: undefined, bodySha256 }).catch((error?: BrokerError) => {
      if (!error?.needsBody) throw error as Error;
      if (needBody.size >= MAX_ROUTES) needBody.clear();
      needBody.add(route);
      return sign(request);
    });
  };
}
