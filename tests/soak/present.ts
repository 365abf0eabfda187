// Takes each credential to its vendor's stand-in, and reads the vendor's verdict on it.
import type { Incoming } from "../../sandbox/http";
import type { VendorName } from "../../sandbox/vendors";
import type { Reply } from "../support/function";
import type { World } from "../support/world";
import type { Verdict } from "./history";
import { PLAIN_REQUESTS, type Route } from "./routes";
import type { Wires } from "./wires";

const BOUNDARY = "soak-boundary";

const verdict = (isAccepted: unknown, isBadSecret: boolean, isBadToken = false): Verdict => {
  if (isAccepted) return "accepted";
  if (isBadSecret) return "bad secret";
  return isBadToken ? "bad token" : "other";
};

const VERDICTS: Record<VendorName, (json: Reply["json"], route: Route) => Verdict> = {
  faceid: (json) =>
    verdict(json.biz_token ?? json.result_code, json.error === "AUTHENTICATION_ERROR"),
  advance: (json) => verdict(json.code === "SUCCESS", false, json.code === "IAM_FAILED"),
  tuya: (json) => verdict(json.success, json.code === 1005, json.code === 1010),
  ilivedata: (json) => verdict(json.errorCode === 0, json.errorCode === 1107),
  tams: (json) => verdict(json.job, json.code === 100_001),
  api: (json, { account }) => {
    const isRefused = json.error?.code === "invalid_api_key";
    return verdict(json.path ?? json.choices, isRefused && account === "api/key", isRefused);
  },
};

/** What the vendor makes of the credential behind a reply that is no error of the broker's. */
export async function present(world: World, wires: Wires, route: Route, { json }: Reply) {
  const { vendor, action } = route;
  if (action === "relay") return { verdict: VERDICTS[vendor](json ?? {}, route) };

  const { method, path, body } = PLAIN_REQUESTS[vendor];
  const call = { method, url: world.services.urls[vendor] + path, body, ...useOf(vendor, json) };
  const answer = await wires.deliver(vendor, toIncoming(call));
  const { secretId, token, proof } = call;
  return { verdict: VERDICTS[vendor](answer.body, route), secretId, token, proof };
}

/** How an app uses what was issued, and what in it tells where it came from. */
function useOf(vendor: VendorName, issued: Reply["json"]) {
  const { sign, signVersion, token, headers } = issued;
  if (vendor === "advance") {
    return { headers: { "X-ACCESS-TOKEN": token }, secretId: token, token, proof: token };
  }
  if (vendor === "faceid") {
    const parts = Object.entries({ sign, sign_version: signVersion }).map(
      ([name, value]) =>
        `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`,
    );
    return {
      headers: { "Content-Type": `multipart/form-data; boundary=${BOUNDARY}` },
      body: `${parts.join("")}--${BOUNDARY}--\r\n`,
      secretId: new URLSearchParams(Buffer.from(sign, "base64").subarray(20).toString()).get("a"),
      proof: sign,
    };
  }
  return {
    ...issued,
    secretId:
      headers.client_id ?? headers["X-AppId"] ?? /app_id=(\w+)/.exec(headers.Authorization)?.[1],
    token: headers.access_token,
    proof: headers.sign ?? headers.Authorization,
  };
}

function toIncoming(call: { method: string; url: string; headers: object; body?: string }) {
  const { host, pathname, search, searchParams } = new URL(call.url);
  const body = Buffer.from(call.body ?? "");
  const sent = Object.entries({ ...call.headers, host, "content-length": String(body.length) });
  const headers = Object.fromEntries(sent.map(([name, value]) => [name.toLowerCase(), value]));
  return {
    method: call.method,
    target: pathname + search,
    path: pathname,
    query: searchParams,
    headers,
    header: (name) => headers[name.toLowerCase()] ?? "",
    body,
  } satisfies Incoming;
}
