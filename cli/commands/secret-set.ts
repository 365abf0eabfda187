import { randomUUID } from "node:crypto";
import { CreateSecretCommand, PutSecretValueCommand } from "@aws-sdk/client-secrets-manager";
import { Scope } from "../../shared/scope";
import { type AwsError, callAws } from "../../shared/stores/aws";
import { vendorOf } from "../../config/accounts";
import { loadConfig } from "../../config/load";
import { Failure, say } from "../../config/failure";
import { readSecret, type SecretSource } from "../secret-input";
import { openStage, type StageOptions } from "../stage";

const NOT_FOUND = "ResourceNotFoundException";
const CURES = new Map([
  ["AccessDeniedException", "You need secretsmanager:CreateSecret and PutSecretValue on it."],
  ["InvalidRequestException", "If it is scheduled for deletion, restore it first."],
]);

export type SecretSetOptions = StageOptions & SecretSource;

export async function setSecret(account: string, options: SecretSetOptions): Promise<void> {
  const SecretString = await readSecret(vendorOf(account), options);
  warnIfUnused(account);
  const { secretPrefix, secretsManager } = await openStage(options);
  const id = secretPrefix + account;
  // One token for all attempts, so that a retry cannot store a second version.
  const value = { SecretString, ClientRequestToken: randomUUID() };
  const update = new PutSecretValueCommand({ SecretId: id, ...value });
  const create = new CreateSecretCommand({ Name: id, ...value });
  const final = [NOT_FOUND, ...CURES.keys()];

  try {
    await callAws(new Scope(), final, (call) => secretsManager.send(update, call)).then(
      () => say(`Updated ${id} in ${options.region}. Running functions read it within 5 minutes.`),
      async (error: AwsError) => {
        if (error.type !== NOT_FOUND) throw error;
        await callAws(new Scope(), final, (call) => secretsManager.send(create, call));
        say(`Created ${id} in ${options.region}.`);
      },
    );
  } catch (error) {
    const { type, message } = error as AwsError;
    const cure = CURES.get(type) ?? "Check your AWS credentials and network, and try again.";
    throw new Failure(`Could not store ${id}: Secrets Manager ${message}. ${cure}`);
  }
}

// Only a warning: a secret may well be stored before its account is written.
function warnIfUnused(account: string): void {
  let names: string[];
  try {
    names = loadConfig("broker.yml").accounts.map(({ name }) => name);
  } catch {
    return;
  }
  if (!names.includes(account)) {
    process.stderr.write(`Warning: broker.yml has no ${account}. It has ${names.join(", ")}.\n`);
  }
}
