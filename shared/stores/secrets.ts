// Reads vendors' secrets from Secrets Manager.
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { Cache } from "./cache";
import { misconfigured, unavailable } from "../problem";
import type { RequestContext } from "../context";
import { decodeText } from "../base/text";
import { HOUR, MINUTE } from "../base/time";
import { type ParsedSecret, parseSecret } from "../vendors/common/secret";
import { SecretError } from "../vendors/common/secret-fields";
import type { Vendor } from "../vendors/vendor";
import { AwsError, callAws, CLIENT_OPTIONS } from "./aws";
import { type Deployment, stageOf } from "./deployment";

// Answers, as against outages: after one of these the old value must stop serving.
const REFUSALS = new Map([
  ["ResourceNotFoundException", "does not exist"],
  ["InvalidRequestException", "is scheduled for deletion; restore it"],
  ["AccessDeniedException", "is denied to this role; check its policies and its KMS key's"],
  ["UnrecognizedClientException", "is denied, as AWS does not know these credentials"],
  ["DecryptionFailure", "cannot be decrypted; check its KMS key"],
]);

let client: SecretsManagerClient | undefined;

/** An account's secret, parsed once for each read. */
export function secretCache(
  vendor: Vendor,
  accountName: string,
  deployment: Deployment,
): Cache<ParsedSecret> {
  const { secretPrefix } = deployment;
  async function read(context: RequestContext): Promise<ParsedSecret> {
    if (!secretPrefix) throw misconfigured("Set BROKER_SECRET_PREFIX to token-broker/<stage>/.");
    const id = secretPrefix + accountName;
    try {
      return parseSecret(vendor, await fetchSecretText(id, deployment, context));
    } catch (error) {
      if (!(error instanceof SecretError)) throw error;
      const stage = stageOf(deployment) ?? "<stage>";
      throw misconfigured(
        `The secret ${id} ${error.message}. To store it: token-broker secret set ${accountName} --stage ${stage}`,
      );
    }
  }
  return new Cache({ read, freshFor: 5 * MINUTE, usableFor: HOUR });
}

async function fetchSecretText(
  SecretId: string,
  { client: own }: Deployment,
  context: RequestContext,
): Promise<string> {
  const manager = (client ??= new SecretsManagerClient({ ...CLIENT_OPTIONS, ...own }));
  const { SecretString, SecretBinary } = await callAws(context, [...REFUSALS.keys()], (options) =>
    manager.send(new GetSecretValueCommand({ SecretId }), options),
  ).catch(({ type, message }: AwsError) => {
    const refusal = REFUSALS.get(type);
    if (refusal) throw new SecretError(refusal);
    throw unavailable(`Secrets Manager ${message} for ${SecretId}. Check AWS's status.`);
  });

  if (typeof SecretString === "string") return SecretString;
  if (!SecretBinary) throw unavailable(`Secrets Manager sent no value for ${SecretId}.`);
  const text = decodeText(SecretBinary);
  if (text === undefined) throw new SecretError("is binary, not JSON text");
  return text;
}
