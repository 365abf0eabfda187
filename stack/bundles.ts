import { copyFileSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CONFIG_FILE } from "../shared/stores/bundled-config";
import type { Account, BrokerConfig } from "../shared/config";
import { findVendor, VENDORS } from "../shared/vendors";
import { Failure } from "../config/failure";
import { packagePath } from "./paths";

export const REFRESH = "refresh";
export const FUNCTIONS: readonly string[] = [...VENDORS.map((vendor) => vendor.name), REFRESH];

const CODE_FILE = "index.cjs";

/** Each function is built twice: with DynamoDB's client, and without. */
export function prebuiltPath(name: string, withTable: boolean): string {
  return packagePath("dist/functions", `${name}${withTable ? "" : "-without-table"}.cjs`);
}

/** Writes `<out>/<function>/`: the prebuilt code, and the part of the config that it needs. */
export function writeBundles(config: BrokerConfig, out: string): void {
  for (const name of FUNCTIONS) refuseForeignFolder(join(out, name));
  for (const name of FUNCTIONS) {
    const folder = join(out, name);
    const own = configFor(name, config);
    mkdirSync(folder, { recursive: true });
    copyFileSync(prebuiltPath(name, own.accounts.some(usesTable)), join(folder, CODE_FILE));
    writeFileSync(join(folder, CONFIG_FILE), JSON.stringify(own));
  }
}

function usesTable({ name, grants }: Account): boolean {
  return findVendor(name)?.tokenExchange !== undefined || grants.some((grant) => grant.quota);
}

// Whatever else the folder holds would be deployed with the function.
function refuseForeignFolder(folder: string): void {
  const files = existsSync(folder) ? readdirSync(folder) : [];
  const foreign = files.find((file) => ![CODE_FILE, CONFIG_FILE, ".DS_Store"].includes(file));
  if (foreign !== undefined) {
    throw new Failure(`${folder} holds ${foreign}. Move it away, or choose another --out.`);
  }
}

function configFor(name: string, config: BrokerConfig): BrokerConfig {
  if (name === REFRESH) {
    const accounts = config.accounts
      .filter((account) => findVendor(account.name)?.tokenExchange)
      .map((account) => ({ ...account, grants: [] }));
    return { ...config, issuers: [], accounts };
  }
  const accounts = config.accounts.filter((account) => account.vendor === name);
  // Otherwise an attester's outage would slow functions that never ask for it.
  const attesters = new Set(accounts.flatMap(({ grants }) => grants.map((g) => g.attestation)));
  const issuers = config.issuers.filter(
    ({ name, attestsOnly }) => !attestsOnly || attesters.has(name),
  );
  return { ...config, issuers, accounts };
}
