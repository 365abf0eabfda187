import { allowedBy, configOf, findingsIn, newProject, ofType } from "../support/project";
import { anyUser } from "../support/specs";

jest.setTimeout(180_000);

const account = (auth, more = {}) => ({
  baseUrl: "https://vendor.test",
  auth,
  ...anyUser({ requests: ["GET /a"], ...more }),
});

test("a project of api accounts alone gets refresh and token rows only where a stage has a tokenUrl", async () => {
  const accounts = {
    "api/maps": account({ query: "key" }, { quota: "9/day" }),
    "api/crm": account("bearer"),
  };
  const auth = { tokenUrl: "https://login.acme.test/token" };
  const stages = { test: { accounts: { "api/crm": { auth } } } };
  const project = newProject({ "broker.yml": configOf(accounts, { stages }) });
  const secrets = (...names) => [
    "secretsmanager:GetSecretValue",
    names.map((name) => `token-broker/test/api/${name}-??????`),
  ];
  const tokenRows = ["dynamodb:GetItem,dynamodb:PutItem", ["api#token#*"]];
  const quotaRows = ["dynamodb:UpdateItem", ["api#quota#*"]];
  const namesOf = (template) => ofType(template, "Lambda::Function").map((f) => f.FunctionName);

  const template = await project.package("--param=alarmTopic=arn:aws:sns:us-east-1:111122223333:a");
  expect(namesOf(template)).toEqual(["token-broker-test-api", "token-broker-test-refresh"]);
  expect(ofType(template, "ApiGatewayV2::Route").map(({ RouteKey }) => RouteKey)).toEqual([
    "ANY /v1/api/{proxy+}",
    "$default",
  ]);
  expect(ofType(template, "Events::Rule")).toMatchObject([
    { ScheduleExpression: "rate(4 minutes)" },
    { ScheduleExpression: "rate(1 minute)" },
  ]);
  const { ApiRole, RefreshRole } = template.Resources;
  expect(allowedBy(ApiRole)).toEqual([secrets("maps", "crm"), tokenRows, quotaRows]);
  expect(allowedBy(RefreshRole)).toEqual([secrets("crm"), tokenRows]);
  expect(await project.zipped("refresh", "config.json")).toContain(auth.tokenUrl);
  expect(await findingsIn(project.templateFile)).toEqual([]);

  project.write("broker.yml", configOf(accounts, { stages: { prod: stages.test, test: {} } }));
  const plain = await project.package();
  expect(namesOf(plain)).toEqual(["token-broker-test-api"]);
  expect(allowedBy(plain.Resources.ApiRole)).toEqual([secrets("maps", "crm"), quotaRows]);
});
