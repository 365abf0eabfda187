import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { CLIENT_OPTIONS } from "../shared/stores/aws";
import type { Deployment } from "../shared/stores/deployment";
import { Failure } from "../config/failure";

export interface StageOptions {
  stage: string;
  region: string;
}

/** Signs in to AWS as the operator, and names the stage's resources as serverless.yml does. */
export async function openStage({
  stage,
  region,
}: StageOptions): Promise<Required<Deployment> & { secretsManager: SecretsManagerClient }> {
  // The stores make their own clients, which read the environment as they do in Lambda.
  process.env.AWS_REGION = region;
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
  const secretsManager = new SecretsManagerClient(CLIENT_OPTIONS);
  await secretsManager.config.credentials().catch(() => {
    throw new Failure("No AWS credentials were found. Sign in, or set AWS_PROFILE.");
  });
  return { secretPrefix: `token-broker/${stage}/`, table: `token-broker-${stage}`, secretsManager };
}
