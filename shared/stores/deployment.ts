import type { AwsCredentialIdentity } from "@smithy/types";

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
