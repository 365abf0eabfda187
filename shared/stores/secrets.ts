// Reads vendors' secrets, and the keys that sign receipts, from Secrets Manager.
import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { Cache } from "./cache";
import { misconfigured, unavailable } from "../problem";
import type { RequestContext } from "../context";
import { decodeText } from "../base/text";
import { HOUR, MINUTE } from "../base/time";
import { SecretError } from "../vendors/common/secret-fields";
import { AwsError, callAws, CLIENT_OPTIONS } from "./aws";
import { type Deployment, stageOf } from "./deployment";

/** The message of the `SecretError` for a secret that has never been stored. */
export const NO_SUCH_SECRET = "does not exist";

// Answers, as against outages: after one of these the old value must stop serving.
const REFUSALS = new Map([
  ["ResourceNotFoundException", NO_SUCH_SECRET],
  ["InvalidRequestException", "is scheduled for deletion; restore it"],
  ["AccessDeniedException", "is denied to this role; check its policies and its KMS key's"],
  ["UnrecognizedClientException", "is denied, as AWS does not know these credentials"],
  ["DecryptionFailure", "cannot be decrypted; check its KMS key"],
]);

let client: SecretsManagerClient | undefined;

/** One of a stage's secrets. */
export interface SecretSource<Value> {
  /** What follows the stage's prefix in its name. */
  name: string;
  /** Throws a `SecretError` that names the fault. */
  parse: (text: string) => Value;
  /** The words after `token-broker` in the command that stores it. */
  command: string;
}

/** A secret, parsed once for each read. */
export function secretCache<Value>(
  { name, parse, command }: SecretSource<Value>,
  deployment: Deployment,
): Cache<Value> {
  async function read(context: RequestContext): Promise<Value> {
    const id = secretPrefixOf(deployment) + name;
    try {
      return parse(await fetchSecretText(id, deployment, context));
    } catch (error) {
      if (!(error instanceof SecretError)) throw error;
      const stage = stageOf(deployment) ?? "<stage>";
      throw misconfigured(
        `The secret ${id} ${error.message}. To store it: token-broker ${command} --stage ${stage}`,
      );
    }
  }
  return new Cache({ read, freshFor: 5 * MINUTE, usableFor: HOUR });
}

/** `token-broker/<stage>/`. It throws if the function has not been told. */
export function secretPrefixOf({ secretPrefix }: Deployment): string {
  if (!secretPrefix) throw misconfigured("Set BROKER_SECRET_PREFIX to token-broker/<stage>/.");
  return secretPrefix;
}

/** Throws a `SecretError` if AWS refuses, and `unavailable` for an outage. */
export async function fetchSecretText(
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
