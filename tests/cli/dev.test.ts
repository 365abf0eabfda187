import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { get } from "node:http";
import { serve, toListener } from "../../sandbox/http";
import { faceIdStandIn } from "../../sandbox/vendors/faceid";
import { CLI, run, scratchFolder, tokenBroker } from "../support/command";
import { sharedDev, startDev } from "../support/dev";
import { only } from "../support/specs";
import { inWorld } from "../support/world";

const ISSUERS = {
  app: { issuer: "https://login.acme.test/", audience: "acme" },
  check: { issuer: "https://check.acme.test", audience: "1", header: "X-Check" },
};

async function outputOfPrintedCommands(dev) {
  while (!dev.output().includes("Ctrl-C")) await new Promise(setImmediate);
  const { stdout } = await run("sh", [
    "-c",
    dev
      .output()
      .match(/^ {2}\S.*/gm)
      .join("\n"),
  ]);
  return stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

describe("with the demo", () => {
  const dev = sharedDev();

  test("the printed commands give a sign and a token that the stand-ins accept", async () => {
    const text = expect.any(String);
    expect(await outputOfPrintedCommands(dev)).toMatchObject([
      { sign: text },
      { biz_token: text },
      { token: text },
      { code: "SUCCESS" },
    ]);
  });

  test("a busy port gets a clear message", async () => {
    const { port } = new URL(dev.url);
    const { code, stderr } = await tokenBroker(["dev", "--port", port]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(new RegExp(`^Port ${port} is already in use.*--port`)),
    ]);
  });

  test("a foreign Host is refused, and /sandbox has no CORS", async () => {
    const [foreign] = await once(
      get(`${dev.url}/sandbox/token`, { headers: { host: "evil.example" } }),
      "response",
    );
    expect(foreign.resume().statusCode).toBe(403);
    const own = await fetch(`${dev.url}/sandbox/token`, {
      headers: { origin: "https://app.example.com" },
    });
    expect([own.status, own.headers.get("access-control-allow-origin")]).toEqual([200, null]);
  });

  test.each(["/sandbox/token?issuer=nobody", "/sandbox/token?claims=[]"])(
    "%s is a 400",
    async (path) => {
      expect((await fetch(dev.url + path)).status).toBe(400);
    },
  );
});

test("the grants are the config's own, and its text stays text in the printed commands", async () => {
  const grant = { issuer: "app", attestation: "check", claims: { plan: "'; echo $(id) \"" } };
  const dev = await startDev({
    config: { version: 1, issuers: ISSUERS, accounts: { "faceid/kyc": { grants: [grant] } } },
  });
  try {
    expect(await outputOfPrintedCommands(dev)).toMatchObject([
      { expiresIn: 100 },
      { biz_token: expect.any(String) },
    ]);
    const headers = { authorization: `Bearer ${await dev.token()}` };
    expect((await fetch(`${dev.url}/v1/faceid/kyc/sign`, { method: "POST", headers })).status).toBe(
      401,
    );
  } finally {
    await dev.stop();
  }
});

test("--secrets sends those accounts to their own host, with that secret", async () => {
  const standIn = faceIdStandIn(Date.now);
  const { apiKey, apiSecret } = standIn.issueSecret();
  const vendor = await serve(toListener(standIn.respond));
  const grants = [{ issuer: "app", actions: ["relay"], requests: ["POST /**"] }];
  const dev = await startDev({
    config: { version: 1, issuers: ISSUERS, accounts: { faceid: { baseUrl: vendor.url, grants } } },
    secrets: { faceid: { api_key: apiKey, "API Secret": apiSecret } },
  });
  try {
    const body = JSON.stringify({ path: "/faceid/v5/sdk/get_biz_token", form: {} });
    const headers = { authorization: `Bearer ${await dev.token()}` };
    const reply = await fetch(`${dev.url}/v1/faceid/relay`, { method: "POST", headers, body });
    expect(await reply.json()).toHaveProperty("biz_token");
    expect(dev.output()).toContain("REAL vendor: faceid");
    expect(dev.output()).not.toContain(apiSecret);
  } finally {
    await Promise.all([dev.stop(), vendor.close()]);
  }
});

const temporary = scratchFolder();

test("Ctrl-C ends every process and leaves no file", async () => {
  const env = { ...process.env, TMPDIR: temporary };
  const child = spawn(process.execPath, [CLI, "dev", "--port", "0"], { env, detached: true });
  const [greeting] = await once(child.stdout, "data");
  await fetch(`${/http:\S+/.exec(greeting)[0]}/v1/faceid/sign`);
  expect(readdirSync(temporary)).toHaveLength(1);

  // To the parent alone, so that the functions have to follow by themselves.
  child.kill("SIGINT");
  expect(await once(child, "close")).toEqual([0, null]);
  expect(readdirSync(temporary)).toEqual([]);
  const livingInGroup = async () =>
    (await run("ps", ["-A", "-o", "pgid=,stat="])).stdout.match(
      new RegExp(`^ *${child.pid} +[^Z ]`, "gm"),
    );
  while (await livingInGroup()) await new Promise((resolve) => setTimeout(resolve, 50));
});

test(
  "the stand-in for Secrets Manager, which may hold real secrets, gives none to another program",
  inWorld(only("faceid"), async (world) => {
    const reply = await fetch(world.services.urls.secrets, {
      method: "POST",
      headers: {
        authorization: "AWS4-HMAC-SHA256 Credential=sandbox/",
        "x-amz-target": "secretsmanager.GetSecretValue",
      },
      body: JSON.stringify({
        SecretId: `${world.services.environment.BROKER_SECRET_PREFIX}faceid`,
      }),
    });
    expect(await reply.json()).toMatchObject({ __type: "UnrecognizedClientException" });
  }),
);
