// Creates a secret in Secrets Manager, or gives it a new value.
import { randomUUID } from "node:crypto";
import {
  CreateSecretCommand,
  PutSecretValueCommand,
  SecretsManagerClient,
} from "@aws-sdk/client-secrets-manager";
import { Failure } from "../../config/failure";
import { newContext } from "../../shared/context";
import { type AwsError, callAws, CLIENT_OPTIONS } from "../../shared/stores/aws";
import { cureForCredentials } from "./sign-in";
import type { OpenStage } from "./stage";

const NOT_FOUND = "ResourceNotFoundException";
const CURES = new Map([
  ["AccessDeniedException", "You need secretsmanager:CreateSecret and PutSecretValue on it."],
  ["InvalidRequestException", "If it is scheduled for deletion, restore it first."],
]);

/** Stores the stage's secret of that name, and gives a sentence that says where. */
export async function storeSecret(name: string, text: string, stage: OpenStage): Promise<string> {
  const id = stage.secretPrefix + name;
  const { isNew, arn } = await store(id, text, stage);
  const accountId = arn?.split(":")[4];
  const where = `${id} in ${stage.client.region}${accountId ? `, in AWS account ${accountId}` : ""}`;
  return isNew
    ? `Created ${where}.`
    : `Updated ${where}. Running functions read it within 5 minutes.`;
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
