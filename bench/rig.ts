import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import type { IncomingMessage, RequestListener } from "node:http";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listen, type Listening } from "../sandbox/http";
import { type ServiceName, type Services, startServices } from "../sandbox/services";
import { loopbackCertificate } from "../scripts/certificate";
import { atDistance, type Distance } from "./distance";

export const ISSUER = "https://login.example.com/";
export const AUDIENCE = "my-app";
export const CALLERS = 2000;

// Assumed, in milliseconds: an issuer in another region, and AWS's services in the function's own.
const DISTANCES = {
  issuer: { roundTrip: 40, work: 0 },
  secrets: { roundTrip: 2, work: 20 },
  table: { roundTrip: 2, work: 4 },
};

/** How long the vendor at SLOW_URL takes. */
export const VENDOR_MS = 100;

type Remote = keyof typeof DISTANCES;

export type Environment = Record<string, string> &
  Record<"JWKS_URI" | "BULK_URL" | "SLOW_URL", string>;

/** A call to the issuer, to Secrets Manager, or to the table. */
export type CallName = "keys" | "secret" | "read" | "write";

export interface Rig {
  folder: string;
  services: Services;
  environment: Environment;
  /** The same, with the issuer and AWS at `DISTANCES`. */
  distantEnvironment: Environment;
  /** What the vendors at BULK_URL and SLOW_URL answer, by path, to any request. */
  bulkReplies: Map<string, string>;
  token(sub: string): string;
  tokensFile: string;
  /** The calls that have been made since the last time. */
  takeCalls(): CallName[];
  /** Cuts the connections of `distantEnvironment`. */
  closeConnections(): Promise<unknown>;
  close(): Promise<void>;
}

/**
 * The stand-ins, with the issuer and AWS behind TLS. Over plain HTTP the SDK would import node:http
 * the slow way, and charge the rivals for something that they never do in Lambda.
 */
export async function startRig(): Promise<Rig> {
  const folder = mkdtempSync(join(tmpdir(), "token-broker-bench-"));
  const listeners = new Map<ServiceName, RequestListener>();
  const calls: CallName[] = [];
  const services = await startServices({
    wrap(name, real) {
      listeners.set(name, (request, response) => {
        calls.push(nameOf(name, request));
        real(request, response);
      });
      return real;
    },
  });

  const { certificateFile, ...tls } = loopbackCertificate(folder);
  const servers: Listening[] = [];
  const distances: Distance[] = [];
  async function overTls(listener?: RequestListener): Promise<string> {
    const server = await listen(createServer(tls, listener));
    servers.push(server);
    return server.url.replace("http:", "https:");
  }
  async function distant(name: Remote): Promise<string> {
    const { roundTrip, work } = DISTANCES[name];
    const real = listeners.get(name);
    const url = await overTls(work ? (...call) => setTimeout(() => real?.(...call), work) : real);
    const proxy = await atDistance(Number(new URL(url).port), roundTrip);
    distances.push(proxy);
    return proxy.url;
  }

  const bulkReplies = new Map<string, string>();
  const vendor: RequestListener = (request, response) => {
    response.setHeader("content-type", "application/json");
    request.resume().on("end", () => response.end(bulkReplies.get(request.url ?? "")));
  };
  const BULK_URL = await overTls(vendor);
  const SLOW_URL = await overTls((...call) => setTimeout(vendor, VENDOR_MS, ...call));
  const environmentBy = async (urlOf: (name: Remote) => Promise<string>): Promise<Environment> => ({
    ...services.environment,
    AWS_ENDPOINT_URL_SECRETS_MANAGER: await urlOf("secrets"),
    AWS_ENDPOINT_URL_DYNAMODB: await urlOf("table"),
    JWKS_URI: `${await urlOf("issuer")}/jwks`,
    NODE_EXTRA_CA_CERTS: certificateFile,
    BULK_URL,
    SLOW_URL,
    ISSUER,
    AUDIENCE,
  });

  const token = (sub: string): string =>
    services.issuer.token({ iss: ISSUER, aud: AUDIENCE, sub, scope: "openid profile" });
  const tokensFile = join(folder, "tokens");
  writeFileSync(
    tokensFile,
    Array.from({ length: CALLERS }, (_, n) => token(`user-${n}`)).join("\n"),
  );

  return {
    folder,
    services,
    token,
    tokensFile,
    bulkReplies,
    takeCalls: () => calls.splice(0),
    closeConnections: () => Promise.all(distances.map((one) => one.closeConnections())),
    environment: await environmentBy((name) => overTls(listeners.get(name))),
    distantEnvironment: await environmentBy(distant),
    async close() {
      await Promise.all([services, ...servers, ...distances].map((server) => server.close()));
      rmSync(folder, { recursive: true });
    },
  };
}

function nameOf(service: ServiceName, { headers }: IncomingMessage): CallName {
  if (service !== "table") return service === "issuer" ? "keys" : "secret";
  return String(headers["x-amz-target"]).endsWith("GetItem") ? "read" : "write";
}
