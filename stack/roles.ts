import { vendorOfAccount } from "../config/accounts";
import type { JsonObject } from "../shared/base/json";
import type { Account, BrokerConfig } from "../shared/config";
import { ROW_KINDS } from "../shared/stores/row-kinds";
import { keyPrefix, type RowKind } from "../shared/stores/rows";
import { TOKEN_ROWS } from "../shared/stores/token-row";
import { accountsOf, deploymentOf, logicalId, REFRESH } from "./functions";

const SECRETS = "arn:${AWS::Partition}:secretsmanager:${AWS::Region}:${AWS::AccountId}:secret:";
const VPC_ACCESS =
  "arn:${AWS::Partition}:iam::aws:policy/service-role/AWSLambdaVPCAccessExecutionRole";
// A role's inline policies may have 10,240 characters.
const MAX_NAMED_SECRETS = 30;

export type Reference = { "Fn::Sub": string } | { "Fn::GetAtt": [string, "Arn"] };

export interface Statement {
  Effect: "Allow";
  Action: string[];
  Resource: Reference[];
  Condition?: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": string[] } };
}

/** A function's own log, its own accounts' secrets, and the kinds of row that they use. */
export function statementsFor(name: string, config: BrokerConfig, stage: string): Statement[] {
  const accounts = accountsOf(name, config);
  const kinds = name === REFRESH ? [TOKEN_ROWS] : ROW_KINDS;
  return [
    {
      Effect: "Allow",
      Action: ["logs:CreateLogStream", "logs:PutLogEvents"],
      Resource: [{ "Fn::GetAtt": [logicalId(name, "LogGroup"), "Arn"] }],
    },
    {
      Effect: "Allow",
      Action: ["secretsmanager:GetSecretValue"],
      Resource: secretPatterns(accounts).map((pattern) => ({
        "Fn::Sub": SECRETS + deploymentOf(stage).secretPrefix + pattern,
      })),
    },
    ...kinds.flatMap((kind) => rowStatement(kind, accounts) ?? []),
  ];
}

// AWS ends each secret's ARN with a hyphen and six characters.
function secretPatterns(accounts: Account[]): string[] {
  const isMany = accounts.length > MAX_NAMED_SECRETS;
  const patterns = accounts.map(({ name, vendor }) =>
    isMany && name !== vendor ? `${vendor}/*` : `${name}-??????`,
  );
  return [...new Set(patterns)];
}

/** Undefined if none of the accounts has rows of this kind. */
function rowStatement(kind: RowKind, accounts: Account[]): Statement | undefined {
  const actionsOf = (account: Account): string[] =>
    kind.actionsFor(account, vendorOfAccount(account));
  const users = accounts.filter((account) => actionsOf(account).length > 0);
  if (users.length === 0) return undefined;
  const keys = [...new Set(users.map(({ vendor }) => `${keyPrefix(kind, vendor)}*`))];
  return {
    Effect: "Allow",
    Action: [...new Set(users.flatMap(actionsOf))].map((action) => `dynamodb:${action}`),
    Resource: [{ "Fn::GetAtt": ["Table", "Arn"] }],
    Condition: { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": keys } },
  };
}

export function role(name: string, Statement: Statement[], isInVpc: boolean): JsonObject {
  const Version = "2012-10-17";
  const Principal = { Service: "lambda.amazonaws.com" };
  return {
    Type: "AWS::IAM::Role",
    Properties: {
      AssumeRolePolicyDocument: {
        Version,
        Statement: [{ Effect: "Allow", Principal, Action: "sts:AssumeRole" }],
      },
      Policies: [{ PolicyName: name, PolicyDocument: { Version, Statement } }],
      ...(isInVpc && { ManagedPolicyArns: [{ "Fn::Sub": VPC_ACCESS }] }),
    },
  };
}
