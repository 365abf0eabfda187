import { stringify } from "yaml";
import { parseConfig } from "../../config/load";
import { warningsFor } from "../../config/judge/warnings";
import { forStage } from "../../shared/stages";
import { tokenBroker } from "../support/command";
import { configOf, newProject } from "../support/project";
import { anyUser } from "../support/specs";
import { inWorld } from "../support/world";

const PROD = "https://prod.acme.test/";
const ACCOUNTS = { faceid: { baseUrl: "https://dev.test", ...anyUser() } };
const load = (stages) => parseConfig(stringify(configOf(ACCOUNTS, { stages })), "broker.yml");

test(
  "one bundle serves every stage, each with its own issuer, origins and budget",
  inWorld({ accounts: { faceid: anyUser() } }, async (world) => {
    const app = { issuer: PROD, audience: "my-app", jwksUri: `${world.services.urls.issuer}/jwks` };
    const test = {
      cors: { origins: ["https://app.acme.test"] },
      issuers: { app },
      accounts: { faceid: { budget: "1/day" } },
    };
    world.deploy({ accounts: { faceid: anyUser({ quota: "9/day" }) }, stages: { test } });
    world.advanceToMidnight();
    const headers = { origin: "https://app.acme.test" };
    const sign = (instance, claims) => instance.post("faceid/sign", {}, { claims, headers });

    const listed = world.spawn("faceid");
    expect((await sign(listed)).status).toBe(401);
    const { status, headers: cors } = await sign(listed, { iss: PROD });
    expect([status, cors["access-control-allow-origin"]]).toEqual([200, headers.origin]);
    expect((await sign(listed, { iss: PROD })).json.code).toBe("budget_exceeded");

    const BROKER_SECRET_PREFIX = "token-broker/constructor/";
    world.services.secretsManager.secrets.set(
      `${BROKER_SECRET_PREFIX}faceid`,
      JSON.stringify(world.secrets.faceid),
    );
    const environment = { ...world.services.environment, BROKER_SECRET_PREFIX };
    const unlisted = world.spawn("faceid", { environment });
    expect((await sign(unlisted, { iss: PROD })).status).toBe(401);
    expect((await sign(unlisted)).status).toBe(200);
  }),
);

test("a stage's region replaces the top level's baseUrl", () => {
  const config = load({ prod: { accounts: { faceid: { region: "id" } } } });
  expect(forStage(config, "prod").accounts[0].origin).toBe("https://api-idn.megvii.com");
});

test("a stage that moves only one of an issuer's entries gets a warning", () => {
  const entry = (issuer, audience) => ({ issuer, audience });
  const warningsIn = (issuers) => {
    const grants = ["app", "web"].map((issuer) => ({ issuer, quota: "1/day", requests: "GET /a" }));
    const file = {
      version: 1,
      issuers: { app: entry("https://dev.test/", "a"), web: entry("https://dev.test/", "b") },
      accounts: { tams: { grants } },
      stages: { prod: { issuers } },
    };
    return warningsFor(parseConfig(stringify(file), "broker.yml"));
  };
  expect(warningsIn({ app: entry(PROD, "a") })).toEqual([
    expect.stringMatching(/^in stage prod, issuer web is still https:..dev.test/),
  ]);
  expect(warningsIn({ app: entry(PROD, "a"), web: entry(PROD, "b") })).toEqual([]);
});

test.each([
  [{ accounts: { faceid: { grants: [] } } }, /grants is an unknown key/],
  [{ accounts: { tams: { budget: "1/day" } } }, /not at the top level/],
  [
    { accounts: { faceid: { budget: "1/day" } } },
    /prod.accounts.faceid has a fault: .*quota is missing/,
  ],
  [{ accounts: { faceid: { baseUrl: "${env:HOST}" } } }, /no variables.*use stages/],
  [{ issuers: { ap: { issuer: PROD, audience: "a" } } }, /Did you mean "app"/],
  [{ issuers: { app: { issuer: PROD } } }, /audience is missing/],
  [{ issuers: { app: { audience: "b" } } }, /issuer is missing/],
])("the stage %j is refused", (prod, message) => expect(() => load({ prod })).toThrow(message));

test("check shows each stage and warns of a variable, and explain takes a stage", async () => {
  const prod = {
    issuers: { app: { issuer: PROD, audience: "${env:AUDIENCE}" } },
    accounts: { tams: { baseUrl: "https://prod.test" } },
  };
  const accounts = { tams: anyUser({ requests: ["GET /a"], quota: "1/day" }) };
  const { folder: cwd } = newProject({ "broker.yml": configOf(accounts, { stages: { prod } }) });
  const { stdout } = await tokenBroker(["check"], { cwd });
  expect(stdout).toContain("Issuer app: https://login.acme.test/, for the audience a");
  expect(stdout).toMatch(/In stage prod:\n {2}Issuer app: https:\/\/prod.acme.test/);
  expect(stdout).toMatch(/Warning: stages.prod.issuers.app.audience, on line \d+, .*use stages/);

  const explain = (stage) =>
    tokenBroker(["explain", "tams", "--request", "GET /a", "--stage", stage], { cwd });
  expect((await explain("prod")).stdout).toContain("GET https://prod.test/a");
  expect((await explain("prd")).stderr).toContain("the top level applies");
});
