import type { JsonObject } from "../shared/base/json";
import type { Account, BrokerConfig } from "../shared/config";
import type { RowKind } from "../shared/stores/deployment";
import { accountsOf, deploymentOf, hasTokens, logicalId, REFRESH } from "./functions";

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

interface RowAccess {
  kind: RowKind;
  actions: string[];
  isNeededBy: (account: Account) => boolean;
}

const TOKEN_ROWS: RowAccess = {
  kind: "token",
  actions: ["GetItem", "PutItem"],
  isNeededBy: hasTokens,
};

const ROWS: RowAccess[] = [
  TOKEN_ROWS,
  {
    kind: "quota",
    actions: ["UpdateItem"],
    isNeededBy: ({ grants }) => grants.some(({ quota }) => quota.length > 0),
  },
  { kind: "budget", actions: ["UpdateItem"], isNeededBy: ({ budget }) => budget.length > 0 },
  { kind: "owner", actions: ["BatchGetItem"], isNeededBy: ({ objects }) => objects.length > 0 },
  {
    kind: "owner",
    actions: ["UpdateItem"],
    isNeededBy: ({ objects }) => objects.some(({ shared }) => !shared),
  },
  {
    kind: "owner",
    actions: ["BatchWriteItem"],
    isNeededBy: ({ objects }) => objects.some(({ shared }) => shared),
  },
];

/** A function's own log, its own accounts' secrets, and the kinds of row that they use. */
export function statementsFor(name: string, config: BrokerConfig, stage: string): Statement[] {
  const accounts = accountsOf(name, config);
  const rows = (name === REFRESH ? [TOKEN_ROWS] : ROWS).flatMap((access) => {
    const vendors = new Set(accounts.filter(access.isNeededBy).map(({ vendor }) => vendor));
    return vendors.size > 0 ? rowStatement(access, [...vendors]) : [];
  });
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
    ...rows,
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

function rowStatement({ kind, actions }: RowAccess, vendors: string[]): Statement {
  const keys = vendors.map((vendor) => `${vendor}#${kind}#*`);
  return {
    Effect: "Allow",
    Action: actions.map((action) => `dynamodb:${action}`),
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
