// The stack as `serverless package` writes it, offline, from the checked-in files.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FUNCTIONS } from "../../stack/bundles";
import { packagePath } from "../../stack/paths";
import { run, scratchFolder, tokenBroker } from "../support/command";
import { anyUser, GOOD_CALLS, OPEN, VENDOR_NAMES } from "../support/specs";
import { inWorld } from "../support/world";

const folder = scratchFolder();
const TEMPLATE = join(folder, ".serverless/cloudformation-template-update-stack.json");
const TOPIC = "arn:aws:sns:us-east-1:111122223333:pager";
let template;

beforeAll(async () => {
  for (const file of ["broker.yml", "serverless.yml"])
    copyFileSync(packagePath(file), join(folder, file));
  expect(await tokenBroker(["bundle"], { cwd: folder })).toMatchObject({ code: 0 });
  const args = ["package", "--stage", "test", `--param=alarmTopic=${TOPIC}`];
  expect(
    await run(packagePath("node_modules/.bin/serverless"), args, { cwd: folder }),
  ).toMatchObject({ code: 0 });
  template = JSON.parse(readFileSync(TEMPLATE, "utf8"));
}, 120_000);

const ofType = (type) =>
  Object.values(template.Resources)
    .filter((r) => r.Type === `AWS::${type}`)
    .map((r) => r.Properties);
const functionOf = (name) =>
  ofType("Lambda::Function").find((f) => f.FunctionName === `token-broker-test-${name}`);
const roleOf = (name) => template.Resources[functionOf(name).Role["Fn::GetAtt"][0]].Properties;
const statementsOf = (name) =>
  roleOf(name).Policies.flatMap((policy) => policy.PolicyDocument.Statement);
const globMatches = (glob, text) =>
  new RegExp(
    `^${glob
      .replace(/[.${}()]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".")}$`,
  ).test(text);
const allowing = (name, action) =>
  statementsOf(name).filter((statement) => [statement.Action].flat().includes(action));

function mayRead(name, secretId) {
  const arn = `arn:\${AWS::Partition}:secretsmanager:\${AWS::Region}:\${AWS::AccountId}:secret:${secretId}-AbC123`;
  return allowing(name, "secretsmanager:GetSecretValue").some(({ Resource }) =>
    Resource.some((r) => globMatches(r["Fn::Sub"], arn)),
  );
}
function mayTouch(name, operation, key) {
  return allowing(name, `dynamodb:${operation}`).some(({ Condition }) =>
    Condition["ForAllValues:StringLike"]["dynamodb:LeadingKeys"].some((glob) =>
      globMatches(glob, key),
    ),
  );
}

test("AWS's validator finds no error and no warning", async () => {
  // In a process of its own, as its WebAssembly does not load under jest.
  const script = `const { CompositeEngine, TemplateFile } = require("@aws/cloudformation-validate");
    console.log(JSON.stringify(new CompositeEngine().validateTemplate(new TemplateFile(process.argv[1])).diagnostics));`;
  const { stdout } = await run(process.execPath, ["-e", script, TEMPLATE], { cwd: packagePath() });
  // W3005 is a needless DependsOn, which the framework itself writes.
  const findings = JSON.parse(stdout).filter(
    ({ ruleId }) => /^[FEW]/.test(ruleId) && ruleId !== "W3005",
  );
  expect(findings.map(({ ruleId, message }) => `${ruleId} ${message}`)).toEqual([]);
}, 120_000);

test.each(FUNCTIONS)("%s runs on Node 24 and arm64, from a zip of its own folder alone", (name) => {
  expect(functionOf(name)).toMatchObject({
    Runtime: "nodejs24.x",
    Architectures: ["arm64"],
    Handler: `.build/${name}/index.handler`,
    Timeout: 28,
    Environment: {
      Variables: { BROKER_SECRET_PREFIX: "token-broker/test/", BROKER_TABLE: { Ref: "Table" } },
    },
  });
  const zip = readFileSync(join(folder, `.serverless/${name}.zip`), "latin1");
  expect(new Set(zip.match(/\.build\/\w+\//g))).toEqual(new Set([`.build/${name}/`]));
  for (const file of ["index.cjs", "config.json"]) expect(zip).toContain(`.build/${name}/${file}`);
});

test("routes, throttling, the schedule, the table and log retention are set, and no secret is a resource", () => {
  expect(
    ofType("ApiGatewayV2::Route")
      .map((route) => route.RouteKey)
      .sort(),
  ).toEqual(["$default", ...VENDOR_NAMES.map((name) => `ANY /v1/${name}/{proxy+}`).sort()]);
  expect(ofType("ApiGatewayV2::Stage")).toMatchObject([
    { DefaultRouteSettings: { ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200 } },
  ]);
  expect(ofType("Events::Rule")).toMatchObject([{ ScheduleExpression: "rate(1 minute)" }]);
  expect(ofType("DynamoDB::Table")).toMatchObject([
    {
      TableName: "token-broker-test",
      BillingMode: "PAY_PER_REQUEST",
      TimeToLiveSpecification: { AttributeName: "expiresAt", Enabled: true },
    },
  ]);
  expect(ofType("Logs::LogGroup").map((group) => group.RetentionInDays)).toEqual(Array(6).fill(90));
  expect(ofType("SecretsManager::Secret")).toEqual([]);
});

describe.each(FUNCTIONS)("the role of %s", (name) => {
  const own = name === "refresh" ? ["advance", "tuya"] : [name];

  test("has only these actions, on named resources", () => {
    // Spelt out here, since the validator does not notice a misspelt action.
    const known =
      /^(logs:(CreateLogStream|PutLogEvents)|secretsmanager:GetSecretValue|dynamodb:(Get|Put|Update)Item)$/;
    for (const { Action, Resource } of statementsOf(name)) {
      for (const action of [Action].flat()) expect(action).toMatch(known);
      for (const resource of [Resource].flat()) expect(resource).toBeInstanceOf(Object);
    }
    const [{ Resource: log }] = allowing(name, "logs:PutLogEvents");
    expect(template.Resources[log["Fn::GetAtt"][0]].Properties.LogGroupName).toBe(
      `/aws/lambda/token-broker-test-${name}`,
    );
    expect(roleOf(name).ManagedPolicyArns).toBeUndefined();
    expect(ofType("IAM::Role")).toHaveLength(FUNCTIONS.length);
  });

  test("reaches its own vendor's secrets and rows, and no others", () => {
    for (const vendor of VENDOR_NAMES) {
      const isOwn = own.includes(vendor);
      expect([
        mayRead(name, `token-broker/test/${vendor}`),
        mayRead(name, `token-broker/test/${vendor}/eu`),
      ]).toEqual([isOwn, isOwn]);
      expect([
        mayRead(name, `token-broker/prod/${vendor}`),
        mayRead(name, `token-broker/test/${vendor}-old`),
      ]).toEqual([false, false]);
      expect(mayTouch(name, "PutItem", `${vendor}#quota#x`)).toBe(false);
      expect(mayTouch(name, "UpdateItem", `${vendor}#quota#x`)).toBe(name === vendor);
      expect(mayTouch(name, "PutItem", `${vendor}#token#x`)).toBe(
        isOwn && ["advance", "tuya"].includes(vendor),
      );
    }
  });
});

const counted = anyUser({ actions: ["relay"], requests: ["GET /**", "POST /**"], quota: "9/day" });

test(
  "the roles allow every table call that the functions really make, and each alarm's metric is emitted",
  inWorld(
    {
      accounts: Object.fromEntries(
        Object.keys(OPEN).map((name) => [name, { ...counted, budget: "9/day" }]),
      ),
    },
    async (world) => {
      for (const name of FUNCTIONS) {
        const calls = [];
        world.intercept("table", (request, response, real) => {
          const call = { operation: request.headers["x-amz-target"].split(".")[1], body: "" };
          calls.push(call);
          request.on("data", (chunk) => (call.body += chunk));
          real(request, response);
        });
        const instance = world.spawn(name);
        await (name === "refresh"
          ? instance.run({ force: true })
          : instance.post(`${name}/relay`, GOOD_CALLS[name].request));
        expect(calls.length).toBeGreaterThan(1);
        for (const { operation, body } of calls) {
          const { Key, Item } = JSON.parse(body);
          expect([name, operation, mayTouch(name, operation, (Key ?? Item).pk.S)]).toEqual([
            name,
            operation,
            true,
          ]);
        }
      }

      const emitted = world.logs.flatMap((line) =>
        JSON.parse(line)._aws.CloudWatchMetrics[0].Metrics.map((metric) => metric.Name),
      );
      const { widgets } = JSON.parse(ofType("CloudWatch::Dashboard")[0].DashboardBody["Fn::Sub"]);
      const watched = [
        ...ofType("CloudWatch::Alarm").map((alarm) => [alarm.Namespace, alarm.MetricName]),
        ...widgets.flatMap((widget) => widget.properties.metrics),
      ];
      expect(
        new Set(watched.filter(([space]) => space === "TokenBroker").map(([, metric]) => metric)),
      ).toEqual(new Set(emitted));
    },
  ),
);

test("alarms cover a failing and a silent refresh, server errors and a spent budget, and notify the topic", () => {
  const alarms = ofType("CloudWatch::Alarm");
  expect(alarms.map((alarm) => `${alarm.MetricName} ${alarm.TreatMissingData}`)).toEqual(
    expect.arrayContaining([
      "Errors notBreaching",
      "Invocations breaching",
      "ServerErrors notBreaching",
      "BudgetRefusals notBreaching",
    ]),
  );
  expect(template.Parameters.AlarmTopic.Default).toBe(TOPIC);
  for (const alarm of alarms)
    expect(alarm.AlarmActions["Fn::If"].slice(0, 2)).toEqual([
      "HasAlarmTopic",
      [{ Ref: "AlarmTopic" }],
    ]);
});
