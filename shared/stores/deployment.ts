import type { AwsCredentialIdentity } from "@smithy/types";
import { sha256Hex } from "../base/digest";

/** Where one stage keeps its state. */
export interface Deployment {
  secretPrefix?: string;
  table?: string;
  /** For the command. A function's clients take these from its environment. */
  client?: { region: string; credentials: AwsCredentialIdentity };
}

export function stageOf({ secretPrefix }: Deployment): string | undefined {
  return secretPrefix?.split("/").at(-2);
}

export function deploymentFromEnvironment(): Deployment {
  return { secretPrefix: process.env.BROKER_SECRET_PREFIX, table: process.env.BROKER_TABLE };
}

export type RowKind = "token" | "quota" | "budget" | "owner";

/** A row's key. Each role may touch only keys that start with its own vendor's name. */
export function rowKey(
  account: { vendor: string; name: string },
  kind: RowKind,
  id: string,
): string {
  return `${account.vendor}#${kind}#${account.name}#${id}`;
}

/** Hashed, so that the table names no user and a `sub` cannot shape a key. */
export function userDigest(issuer: string, sub: string): string {
  return sha256Hex(JSON.stringify([issuer, sub])).slice(0, 32);
}
