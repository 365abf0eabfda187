// What the build takes out of the bundles, and that they work without it.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as esbuild from "esbuild";
import { functionBuild } from "../../scripts/build-functions";
import { VENDORS } from "../../shared/vendors";
import { FUNCTIONS } from "../../stack/functions";
import { run } from "../support/command";
import { anyUser, OAUTH, only, OPEN } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const MARKS = {
  // A vendor that has no line below is known by its name.
  ...Object.fromEntries(VENDORS.map(({ name }) => [name, `name:"${name}"`])),
  faceid: "hmac_sha1",
  advance: "generate-token",
  tuya: "grant_type=1",
  ilivedata: "X-TimeStamp",
  tams: "TAMS-SHA256-RSA",
  api: "client_credentials",
};
const WITH_TOKENS = VENDORS.filter((one) => one.tokenExchange || one.isGeneric).map(
  (one) => one.name,
);
const shared = sharedWorld({
  results: { seen: { keep: "1 day", receipt: true } },
  accounts: {
    ...OPEN,
    "api/any": OAUTH,
    tams: anyUser({
      actions: ["relay"],
      requests: [{ request: "GET /a", records: { seen: { when: { "reply.a": "*" } } } }],
      quota: "1/day",
    }),
  },
});
const folderOf = (name, world = shared.world) => join(world.folder, "build", name);
const codeOf = (name) => readFileSync(join(folderOf(name), "index.cjs"), "utf8");

describe.each(FUNCTIONS)("the bundle of %s", (name) => {
  const own = { refresh: WITH_TOKENS, results: [] }[name] ?? [name];

  test("is one ASCII file that needs only Node, beside its own accounts", () => {
    expect(readdirSync(folderOf(name))).toEqual(["config.json", "index.cjs"]);
    expect(codeOf(name)).not.toMatch(/[^\n -~]|\bimport\(/);
    const required = [...codeOf(name).matchAll(/require\("(?:node:)?([^"]+)"\)/g)].map(
      (match) => match[1],
    );
    const needed = ["async_hooks", "buffer", "crypto", "fs", "http", "https", "stream", "zlib"];
    // `refresh` reads no request, and so checks no UTF-8.
    expect([...new Set(required)].sort()).toEqual(
      needed.filter((one) => name !== "refresh" || one !== "buffer"),
    );
    const { accounts } = JSON.parse(readFileSync(join(folderOf(name), "config.json"), "utf8"));
    expect(accounts.map((account) => account.vendor)).toEqual(own);
  });

  test("holds the AWS SDK, and no other vendor, YAML parser, credential chain, retrier or event stream", () => {
    const code = codeOf(name);
    expect(Object.keys(MARKS).filter((vendor) => code.includes(MARKS[vendor]))).toEqual(own);
    expect(code).toContain("SecretsManagerClient");
    expect(code).not.toMatch(
      /YAML|sso_start_url|AWS_SHARED_CREDENTIALS_FILE|EventStreamCodec|socketAcquisition/,
    );
    expect(code).not.toMatch(/amz-sdk-invocation-id|getUserAgentMiddleware|meta-data|exec-env/);
    // A constant of SHA-256, which only the SDK's fallback in JavaScript would need.
    expect(code).not.toContain(String(0x428a2f98));
  });
});

test("the build fails if a part of the SDK that it should replace is not found", async () => {
  const replacements = { "@smithy/core/event-streams": "export {};", "./moved-away": "export {};" };
  const options = { ...functionBuild("faceid", replacements), write: false, logLevel: "silent" };
  await expect(esbuild.build(options)).rejects.toThrow(/1 error:.*Nothing imports \.\/moved-away/s);
});

test("a request loads neither fetch, node:http2 nor node:zlib", async () => {
  const { world } = shared;
  const event = {
    httpMethod: "POST",
    path: "/v1/faceid/sign",
    headers: { authorization: `Bearer ${world.token()}` },
  };
  const script = join(world.folder, "list-modules.cjs");
  writeFileSync(
    script,
    `require(${JSON.stringify(join(folderOf("faceid"), "index.cjs"))}).handler(${JSON.stringify(event)}).then(() => console.error(process.moduleLoadList.join()));`,
  );
  const { stdout, stderr } = await run(process.execPath, [script], {
    env: world.services.environment,
  });
  expect(JSON.parse(stdout).status).toBe(200);
  expect(stderr).toContain("NativeModule https");
  expect(stderr).not.toMatch(/undici|NativeModule (http2|zlib)/);
});

test(
  "the SDK still takes its endpoint, region and session token from AWS's variables",
  inWorld(only("faceid"), async (world) => {
    const environment = {
      AWS_ENDPOINT_URL: world.services.urls.secrets,
      AWS_ENDPOINT_URL_SECRETS_MANAGER: undefined,
      AWS_REGION: "ap-southeast-3",
      AWS_SESSION_TOKEN: "session",
    };
    expect((await world.spawn("faceid", { environment }).post("faceid/sign")).status).toBe(200);
    expect(
      world.requests.find(({ service }) => service === "secrets").request.headers,
    ).toMatchObject({
      authorization: expect.stringContaining("/ap-southeast-3/secretsmanager/aws4_request"),
      "x-amz-security-token": "session",
    });
  }),
);

test(
  "a missing variable is named in the log",
  inWorld({ accounts: { faceid: anyUser({ quota: "1/day" }) } }, async (world) => {
    for (const [name, expected] of Object.entries({
      BROKER_SECRET_PREFIX: 500,
      BROKER_TABLE: 503,
    })) {
      const { status, audit } = await world
        .spawn("faceid", { environment: { [name]: undefined } })
        .post("faceid/sign");
      expect(status).toBe(expected);
      expect(audit.cause).toContain(name);
    }
  }),
);
