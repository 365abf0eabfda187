import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listen, type Listening } from "../sandbox/http";
import { type ServiceName, type Services, startServices } from "../sandbox/services";
import { loopbackCertificate } from "../scripts/certificate";
import { atDistance } from "./distance";

export const ISSUER = "https://login.example.com/";
export const AUDIENCE = "my-app";
export const CALLERS = 2000;

// Assumed, in milliseconds: an issuer in another region, and AWS's services in the function's own.
const DISTANCES = {
  issuer: { roundTrip: 40, work: 0 },
  secrets: { roundTrip: 2, work: 20 },
  table: { roundTrip: 2, work: 4 },
};

type Remote = keyof typeof DISTANCES;

export type Environment = Record<string, string> & { JWKS_URI: string; BULK_URL: string };

export interface Rig {
  folder: string;
  services: Services;
  environment: Environment;
  /** The same, with the issuer and AWS at `DISTANCES`. */
  distantEnvironment: Environment;
  /** What the vendor at BULK_URL answers, by path, to any request. */
  bulkReplies: Map<string, string>;
  token(sub: string): string;
  tokensFile: string;
  close(): Promise<void>;
}

/**
 * The stand-ins, with the issuer and AWS behind TLS. Over plain HTTP the SDK would import node:http
 * the slow way, and charge the rivals for something that they never do in Lambda.
 */
export async function startRig(): Promise<Rig> {
  const folder = mkdtempSync(join(tmpdir(), "token-broker-bench-"));
  const listeners = new Map<ServiceName, RequestListener>();
  const services = await startServices({
    wrap(name, real) {
      listeners.set(name, real);
      return real;
    },
  });

  const { certificateFile, ...tls } = loopbackCertificate(folder);
  const servers: Listening[] = [];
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
    servers.push(proxy);
    return proxy.url;
  }

  const bulkReplies = new Map<string, string>();
  const BULK_URL = await overTls((request, response) => {
    response.setHeader("content-type", "application/json");
    request.resume().on("end", () => response.end(bulkReplies.get(request.url ?? "")));
  });
  const environmentBy = async (urlOf: (name: Remote) => Promise<string>): Promise<Environment> => ({
    ...services.environment,
    AWS_ENDPOINT_URL_SECRETS_MANAGER: await urlOf("secrets"),
    AWS_ENDPOINT_URL_DYNAMODB: await urlOf("table"),
    JWKS_URI: `${await urlOf("issuer")}/jwks`,
    NODE_EXTRA_CA_CERTS: certificateFile,
    BULK_URL,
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
    environment: await environmentBy((name) => overTls(listeners.get(name))),
    distantEnvironment: await environmentBy(distant),
    async close() {
      await Promise.all([services, ...servers].map((server) => server.close()));
      rmSync(folder, { recursive: true });
    },
  };
}
