import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { HttpsProxyAgent } from "https-proxy-agent";
import { Failure } from "../../config/failure";
import { readText } from "../../config/read/files";
import { connectWith } from "../../shared/base/connections";

const firstOf = (...names: string[]): string | undefined =>
  names.map((name) => process.env[name]).find(Boolean);

/** Sends the command's calls through the proxy, and with the certificates, that osls would use. */
export function useNetworkSettings(): void {
  const proxy = firstOf("proxy", "HTTP_PROXY", "http_proxy", "HTTPS_PROXY", "https_proxy");
  // The address is not repeated, as it may hold a password.
  if (proxy && !(URL.canParse(proxy) && /^https?:/i.test(proxy))) {
    throw new Failure("HTTPS_PROXY or HTTP_PROXY must be a URL, such as http://proxy:3128.");
  }
  const ca = [
    ...(firstOf("ca", "HTTPS_CA", "https_ca")?.replaceAll("\\n", "\n").split(",") ?? []),
    ...(firstOf("cafile", "HTTPS_CAFILE", "https_cafile")?.split(",") ?? []).map((file) =>
      readText(file.trim()),
    ),
  ];
  const tls = ca.length > 0 ? { ca } : {};
  connectWith((url) => {
    if (proxy && !isExempt(url)) return { agent: new HttpsProxyAgent(proxy, tls), ...tls };
    return { agent: url.protocol === "https:" ? new HttpsAgent() : new HttpAgent(), ...tls };
  });
}

function isExempt({ hostname }: URL): boolean {
  const hosts = firstOf("NO_PROXY", "no_proxy")?.split(/[\s,]+/) ?? [];
  return hosts.some(
    (host) => host === "*" || `.${hostname}`.endsWith(host.replace(/^\*?\.?/, ".")),
  );
}
