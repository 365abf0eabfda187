import type { JsonObject } from "../shared/base/json";
import { type BrokerConfig, hasServerQuota, isLongWindow } from "../shared/config";
import { NAMESPACE } from "../shared/http/log";
import { functionsOf, logicalId, REFRESH } from "./functions";

interface Metric {
  Namespace: string;
  MetricName: string;
  Dimensions: { Name: string; Value: unknown }[];
}

const FIVE_MINUTES = 300;
const NOTIFY = { "Fn::If": ["HasAlarmTopic", [{ Ref: "AlarmTopic" }], { Ref: "AWS::NoValue" }] };

const metric = (Namespace: string, MetricName: string, Name: string, Value: unknown): Metric => ({
  Namespace,
  MetricName,
  Dimensions: [{ Name, Value }],
});
const ours = (name: string): Metric => metric(NAMESPACE, name, "Deployment", { Ref: "Table" });
const ofFunction = (name: string, metricName: string): Metric =>
  metric("AWS/Lambda", metricName, "FunctionName", { Ref: logicalId(name, "LambdaFunction") });
const sumOf = (one: Metric, Period = FIVE_MINUTES): JsonObject => ({
  ...one,
  Statistic: "Sum",
  Period,
});

/** Unless `settings` say otherwise, it fires on one event in one period. */
function alarm(AlarmDescription: string, watched: JsonObject, settings?: JsonObject): JsonObject {
  return {
    Type: "AWS::CloudWatch::Alarm",
    Properties: {
      AlarmDescription,
      ...watched,
      EvaluationPeriods: 1,
      ComparisonOperator: "GreaterThanOrEqualToThreshold",
      Threshold: 1,
      TreatMissingData: "notBreaching",
      AlarmActions: NOTIFY,
      OKActions: NOTIFY,
      ...settings,
    },
  };
}

/** By logical id. An alarm that this config could never set off is left out. */
export function alarmsFor(config: BrokerConfig, apiId: unknown = { Ref: "HttpApi" }): JsonObject {
  const functions = functionsOf(config);
  const refreshes = functions.includes(REFRESH);
  const relays = config.accounts.some(({ grants }) =>
    grants.some(({ actions }) => actions.includes("relay")),
  );
  const throttles = functions.map((name): [string, JsonObject] => [
    logicalId(name, "ThrottlesAlarm"),
    alarm(
      `Lambda is turning away calls to ${name}. Raise the AWS account's concurrency.`,
      sumOf(ofFunction(name, "Throttles")),
    ),
  ]);

  return {
    ServerErrorsAlarm: alarm(
      "The broker is answering 5xx. Read `cause` in the functions' logs.",
      sumOf(ours("ServerErrors")),
      { Threshold: 3 },
    ),
    GatewayErrorsAlarm: alarm(
      "Callers get 5xx. If ServerErrors is quiet, Lambda or a relayed vendor is failing.",
      gatewayErrors(apiId, relays),
      { Threshold: 10 },
    ),
    DegradedAlarm: alarm(
      "The broker is living on old secrets, keys or tokens. Read `cause` in the logs.",
      // Each period holds a warm event, so with `keepWarm` this fires with no traffic at all.
      sumOf(ours("Degraded")),
      { EvaluationPeriods: 3 },
    ),
    ...Object.fromEntries(throttles),
    ...((relays || refreshes) && {
      VendorFaultsAlarm: alarm(
        "A vendor refuses a whole account: its plan, balance, IP address or clock. Read `cause` in the logs.",
        sumOf(ours("VendorFaults")),
      ),
    }),
    ...budgetAlarms(config),
    ...(refreshes && refreshAlarms()),
  };
}

/** A reply that the broker withholds is a 502 that a caller can bring about, so it pages nobody. */
function gatewayErrors(apiId: unknown, relays: boolean): JsonObject {
  const all = metric("AWS/ApiGateway", "5xx", "ApiId", apiId);
  if (!relays) return sumOf(all);
  const term = (Id: string, Metric: Metric): JsonObject => ({
    Id,
    ReturnData: false,
    MetricStat: { Metric, Period: FIVE_MINUTES, Stat: "Sum" },
  });
  const difference = { Id: "errors", Expression: "gateway - FILL(withheld, 0)", ReturnData: true };
  return { Metrics: [difference, term("gateway", all), term("withheld", ours("Withheld"))] };
}

function budgetAlarms({ accounts }: BrokerConfig): JsonObject {
  const budgets = accounts.flatMap(({ budget }) => budget);
  const hasServerQuotas = accounts.some(({ grants }) => grants.some(hasServerQuota));
  const spent = hasServerQuotas
    ? "A server's quota or an account's budget is spent, and all its users are refused. Read `cause` in the logs."
    : "An account's budget is spent, and all its callers are refused.";
  return {
    ...((budgets.length > 0 || hasServerQuotas) && {
      BudgetSpentAlarm: alarm(spent, sumOf(ours("BudgetRefusals"), 60)),
    }),
    ...(budgets.some(isLongWindow) && {
      BudgetLowAlarm: alarm(
        "An account's budget is nearly spent. Read `cause` in the logs, and look for abuse or raise it.",
        // An hour, or on a quiet day each request would set it off anew.
        sumOf(ours("BudgetLow"), 3600),
      ),
    }),
  };
}

function refreshAlarms(): JsonObject {
  return {
    RefreshFailingAlarm: alarm(
      "A vendor token cannot be renewed. Read `cause` in the refresh function's log.",
      sumOf(ofFunction(REFRESH, "Errors"), 60),
      { EvaluationPeriods: 3, DatapointsToAlarm: 2 },
    ),
    RefreshSilentAlarm: alarm(
      "The refresh function is not being run. Check its EventBridge rule.",
      sumOf(ofFunction(REFRESH, "Invocations")),
      {
        EvaluationPeriods: 2,
        ComparisonOperator: "LessThanThreshold",
        TreatMissingData: "breaching",
      },
    ),
  };
}
