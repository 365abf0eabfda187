import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import {
  CreateSecretCommand,
  PutSecretValueCommand,
  SecretsManagerClient,
} from "@aws-sdk/client-secrets-manager";
import { vendorOf, vendorOfAccount } from "../../config/accounts";
import { Failure, say, warn } from "../../config/failure";
import { loadConfig } from "../../config/load";
import type { Account } from "../../shared/config";
import { newContext } from "../../shared/context";
import { forStage } from "../../shared/stages";
import { type AwsError, callAws, CLIENT_OPTIONS } from "../../shared/stores/aws";
import type { Vendor } from "../../shared/vendors/vendor";
import { cureForCredentials } from "../aws/sign-in";
import { describeStage, type OpenStage, openStage, type StageOptions } from "../aws/stage";
import { readSecret } from "../project/secret-input";

const NOT_FOUND = "ResourceNotFoundException";
const CURES = new Map([
  ["AccessDeniedException", "You need secretsmanager:CreateSecret and PutSecretValue on it."],
  ["InvalidRequestException", "If it is scheduled for deletion, restore it first."],
]);

export type SecretSetOptions = StageOptions & { file?: string; appId?: string };

export async function setSecret(name: string, options: SecretSetOptions): Promise<void> {
  const vendor = vendorToAsk(name, options);
  const isPiped = (options.file ?? "-") === "-" && !process.stdin.isTTY;
  // First, so that the account is named before anything is typed.
  const stage = await openStage(options, !isPiped);
  if (stage.accountId) say(describeStage(options.stage, stage));

  const id = stage.secretPrefix + name;
  const { file, appId } = options;
  const secret = await readSecret(vendor, { file, fields: { appId } });
  const { isNew, arn } = await store(id, secret, stage);
  const accountId = arn?.split(":")[4];
  const where = `${id} in ${stage.client.region}${accountId ? `, in AWS account ${accountId}` : ""}`;
  say(
    isNew ? `Created ${where}.` : `Updated ${where}. Running functions read it within 5 minutes.`,
  );
}

async function store(
  id: string,
  SecretString: string,
  { client, source }: OpenStage,
): Promise<{ isNew: boolean; arn?: string }> {
  const secretsManager = new SecretsManagerClient({ ...CLIENT_OPTIONS, ...client });
  // One token for all attempts, so that a retry cannot store a second version.
  const value = { SecretString, ClientRequestToken: randomUUID() };
  const update = new PutSecretValueCommand({ SecretId: id, ...value });
  const create = new CreateSecretCommand({ Name: id, ...value });
  const final = [NOT_FOUND, ...CURES.keys()];

  try {
    return await callAws(newContext(), final, (call) => secretsManager.send(update, call)).then(
      ({ ARN }) => ({ isNew: false, arn: ARN }),
      async (error: AwsError) => {
        if (error.type !== NOT_FOUND) throw error;
        const { ARN } = await callAws(newContext(), final, (call) =>
          secretsManager.send(create, call),
        );
        return { isNew: true, arn: ARN };
      },
    );
  } catch (error) {
    const { type, message } = error as AwsError;
    const cure =
      CURES.get(type) ??
      cureForCredentials(type, source) ??
      "Check your AWS credentials and network, and try again.";
    throw new Failure(`Could not store ${id}: Secrets Manager ${message}. ${cure}`);
  }
}

function vendorToAsk(name: string, options: StageOptions): Vendor {
  const vendor = vendorOf(name);
  const account = findAccount(name, options);
  if (account) return vendorOfAccount(account);
  if (!vendor.isGeneric) return vendor;
  throw new Failure(`Put ${name} in ${options.config} first: its auth says what its secret holds.`);
}

// Only warnings: a secret may well be stored before its account is written.
function findAccount(name: string, { config, stage }: StageOptions): Account | undefined {
  if (config === "broker.yml" && !existsSync(config)) return undefined;
  let accounts: Account[];
  try {
    ({ accounts } = forStage(loadConfig(config), stage));
  } catch (error) {
    if (!existsSync(config)) throw error;
    return void warn(`${config} has faults. To see them: token-broker check`);
  }
  const account = accounts.find((known) => known.name === name);
  if (!account) warn(`${config} has no ${name}. It has ${accounts.map((a) => a.name).join(", ")}.`);
  return account;
}
