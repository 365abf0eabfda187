import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { Failure } from "../../config/failure";
import { newContext } from "../../shared/context";
import { type AwsError, callAws, CLIENT_OPTIONS } from "../../shared/stores/aws";
import type { Deployment } from "../../shared/stores/deployment";
import { deploymentOf } from "../../stack/functions";
import { type Flags, readProject } from "../project/serverless-file";
import { useNetworkSettings } from "./network";
import { cureForCredentials, signIn } from "./sign-in";

export interface StageOptions extends Flags {
  config: string;
}

export interface OpenStage extends Required<Deployment> {
  /** With a function's name after it, that function's name in Lambda. */
  functionPrefix: string;
  /** Absent if STS could not be reached, as from a network with an endpoint for one service. */
  accountId?: string;
  /** Where the credentials came from, in words. */
  source: string;
}

/** Signs in to the account and the region that a deploy of this stage would change. */
export async function openStage(options: StageOptions, mayPrompt = true): Promise<OpenStage> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
  const { service, region, profile: projectProfile } = readProject(options.config, options);
  useNetworkSettings();
  const { credentials, source } = await signIn({ ...options, projectProfile, mayPrompt });
  const client = { region, credentials };

  const sts = new STSClient({ ...CLIENT_OPTIONS, ...client });
  const identity = await callAws(newContext(), [], (call) =>
    sts.send(new GetCallerIdentityCommand(), call),
  ).catch(({ type }: AwsError) => {
    const cure = cureForCredentials(type, source);
    if (cure) throw new Failure(cure);
  });
  const functionPrefix = `${service}-${options.stage}-`;
  const accountId = identity?.Account;
  return { ...deploymentOf(options.stage), client, functionPrefix, accountId, source };
}

export function describeStage(name: string, { client, accountId, source }: OpenStage): string {
  const account = accountId ? `AWS account ${accountId}` : "an AWS account that STS did not name";
  return `Stage ${name} in ${client.region}, in ${account}, signed in with ${source}.`;
}
