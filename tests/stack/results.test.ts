// The function and the roles that results add to a stack.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { statementsFor } from "../../stack/roles";
import {
  allowedBy,
  configOf,
  findingsIn,
  newProject,
  ofType,
  SERVERLESS_YML,
} from "../support/project";
import { accountOf, CARD, READ_CARD, readCard, vendorSays } from "../support/results";
import { anyUser, relayOf } from "../support/specs";
import { inWorld } from "../support/world";

jest.setTimeout(180_000);

const OK = { when: { "reply.ok": true }, values: { id: "reply.id" } };
const ACCOUNTS = {
  faceid: relayOf({ request: "POST /a", records: { live: OK, "live-2": OK } }),
  ilivedata: anyUser({ requests: ["POST /a"] }),
  tams: relayOf({ request: "POST /a/<live.id>", records: { done: OK } }),
};
const configWith = (receipt) =>
  configOf(ACCOUNTS, {
    results: {
      live: { keep: "1 day" },
      "live-2": { keep: "1 day" },
      done: { keep: "1 day", receipt },
    },
  });
const secret = (name) => ["secretsmanager:GetSecretValue", [`token-broker/test/${name}-??????`]];
const rows = (action, ...names) => [`dynamodb:${action}`, names.map((name) => `${name}#result#*`)];

test("each role writes only what it records, and reads only what it needs", async () => {
  const project = newProject({ "broker.yml": configWith(true) });
  const template = await project.package("--param=alarmTopic=arn:aws:sns:us-east-1:111122223333:a");
  const { FaceidRole, IlivedataRole, TamsRole, ResultsRole } = template.Resources;
  expect([FaceidRole, IlivedataRole, TamsRole, ResultsRole].map(allowedBy)).toEqual([
    [secret("faceid"), rows("UpdateItem", "live", "live-2")],
    [secret("ilivedata")],
    [secret("tams"), rows("BatchGetItem", "live"), rows("UpdateItem", "done")],
    [secret("results"), rows("BatchGetItem", "done")],
  ]);
  expect(ofType(template, "ApiGatewayV2::Route").map(({ RouteKey }) => RouteKey)).toContain(
    "ANY /v1/results/{proxy+}",
  );
  expect(template.Resources).toHaveProperty("ResultsThrottlesAlarm");
  expect(JSON.parse(await project.zipped("results", "config.json"))).toMatchObject({
    accounts: [],
    results: [{ name: "done" }],
  });
  expect(await findingsIn(project.templateFile)).toEqual([]);
});

test("without receipts there is no such function, and a project may have its own of that name", async () => {
  const project = newProject({
    "broker.yml": configWith(false),
    "serverless.yml": `${SERVERLESS_YML}\nfunctions:\n  results: { handler: own.handler, runtime: nodejs24.x }\n`,
    "own.js": "exports.handler = () => {};",
  });
  const { Resources } = await project.package();
  expect(Resources.ResultsLambdaFunction.Properties.Handler).toBe("own.handler");
  expect(JSON.stringify(Resources)).not.toMatch(/ResultsRole|v1\/results|test\/results/);
  expect(existsSync(join(project.folder, ".build/results"))).toBe(false);

  project.write("broker.yml", configWith(true));
  await expect(project.package()).rejects.toThrow(/its own named results.*Rename it/s);
});

test("packaging refuses results whose names would not fit in a role's policy", async () => {
  const configNamed = (length) => {
    const names = Array.from({ length: 100 }, (_, n) => String(n).padStart(length, "a"));
    // Each rule needs the result before its own, so the role lists nearly all of them twice.
    const rules = names.map((name, n) => ({
      request: `POST /${n}${n > 0 ? `/<${names[n - 1]}.id>` : ""}`,
      records: { [name]: OK },
    }));
    const results = Object.fromEntries(names.map((name) => [name, { keep: "1 day" }]));
    return configOf({ faceid: relayOf(...rules) }, { results });
  };
  const project = newProject({ "broker.yml": configNamed(24) });
  expect((await project.package()).Resources).toHaveProperty("FaceidRole");

  project.write("broker.yml", configNamed(64));
  await expect(project.package()).rejects.toThrow(/function faceid needs a policy.*shorter names/s);
});

test(
  "a vendor's role cannot read the signing key, and the role that can cannot write a result",
  inWorld({ results: CARD, accounts: { "api/a": accountOf(READ_CARD) } }, async (world) => {
    vendorSays(world, { ok: true, number: 1 });
    const [api, results] = ["api", "results"].map((name) =>
      statementsFor(name, world.config, world.stage),
    );
    const under = (name, statements) =>
      world.spawn(name, { environment: world.services.iam.assume(statements) });
    const writing = await under("api", [api[1], ...results]).post("api/a/relay", readCard());
    const signing = await under("results", api).post("results/card/receipt");
    expect([writing.audit.cause, signing.audit.cause]).toEqual([
      expect.stringMatching(/DynamoDB .*AccessDenied/),
      expect.stringMatching(/results is denied to this role/),
    ]);
  }),
);
