import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { devRoutes } from "../../sandbox/dev-routes";
import { LocalFunctions } from "../../sandbox/functions";
import { type Listening, type Responder, serve, toListener } from "../../sandbox/http";
import { type ServiceName, type Services, startServices } from "../../sandbox/services";
import { BoundedMap } from "../../shared/base/bounded-map";
import type { BrokerConfig } from "../../shared/config";
import { parseObject } from "../../shared/base/json";
import { MINUTE } from "../../shared/base/time";
import { REFRESH, writeBundles } from "../../stack/bundles";
import { loadConfig } from "../../config/load";
import { welcome } from "../dev-welcome";
import { Failure, say } from "../../config/failure";
import { packagePath } from "../../stack/paths";
import { readSecretsFile } from "../secret-input";

export interface DevOptions {
  port: number;
  config?: string;
  secrets?: string;
}

export async function dev(options: DevOptions): Promise<void> {
  const file = options.config ?? (existsSync("broker.yml") ? "broker.yml" : undefined);
  const original = loadConfig(file ?? packagePath("broker.yml"));
  const liveSecrets = options.secrets ? readSecretsFile(options.secrets, original) : undefined;
  const liveAccounts = [...(liveSecrets?.keys() ?? [])];

  const services = await startServices();
  const config = withStandIns(original, services, liveAccounts);
  for (const { name } of config.accounts) {
    const live = liveSecrets?.get(name);
    if (live) services.storeSecret(name, live);
    else services.issueSecret(name);
  }

  const folder = mkdtempSync(join(tmpdir(), "token-broker-"));
  // The functions end when this process does, however it ends.
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(0));
  writeBundles(config, folder);

  const auditLines = new BoundedMap<string>(10_000);
  const functions = new LocalFunctions({
    runtime: packagePath("dist/runtime.cjs"),
    folder,
    environment: { ...trustedCertificates(), ...services.environment },
    onLog: (line) => showLogLine(line, auditLines),
  });
  const playgroundFolder = packagePath("dist/playground");
  const site = { config, liveAccounts, functions, auditLines, playgroundFolder };
  const { url } = await serveOn(options.port, devRoutes({ ...site, issuer: services.issuer }));
  say(...welcome(url, file ?? "the demo config", config, liveAccounts));

  // A failed refresh has logged its own cause.
  const refresh = (): void => void functions.invoke(REFRESH, {}).catch(() => undefined);
  refresh();
  setInterval(refresh, MINUTE);
}

function withStandIns(config: BrokerConfig, { urls }: Services, live: string[]): BrokerConfig {
  return {
    ...config,
    issuers: config.issuers.map((issuer) => ({ ...issuer, jwksUri: `${urls.issuer}/jwks` })),
    accounts: config.accounts.map((account) =>
      live.includes(account.name)
        ? account
        : { ...account, origin: urls[account.vendor as ServiceName] },
    ),
  };
}

// Behind a company's proxy, real vendors cannot be reached without it.
function trustedCertificates(): Record<string, string> {
  const { NODE_EXTRA_CA_CERTS } = process.env;
  return NODE_EXTRA_CA_CERTS ? { NODE_EXTRA_CA_CERTS } : {};
}

/** Prints a function's log line without its metrics, and skips a refresh that went well. */
function showLogLine(line: string, auditLines: BoundedMap<string>): void {
  const fields = parseObject(line);
  if (!fields) return say(line);
  if (fields.action === REFRESH && fields.cause === null) return;
  const shown = JSON.stringify(
    Object.fromEntries(Object.entries(fields).filter(([name]) => /^[a-z]/.test(name))),
  );
  auditLines.set(String(fields.requestId), shown);
  say(shown);
}

async function serveOn(port: number, respond: Responder): Promise<Listening> {
  try {
    return await serve(toListener(respond), port);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "EADDRINUSE" && code !== "EACCES") throw error;
    const fault = code === "EADDRINUSE" ? "is already in use" : "needs more privileges";
    throw new Failure(
      `Port ${port} ${fault}. Choose another with --port, as in: npm start -- --port ${port < 1024 ? 3000 : port + 1}`,
    );
  }
}
