// `receipt-key`, and what `doctor` says of its secret, over the real SDK.
import { throughGateway } from "../../sandbox/gateway/gateway";
import { serve, toListener } from "../../sandbox/http";
import { startAwsAccount } from "../support/aws-account";
import { tokenBroker } from "../support/command";
import { awsError, FAULTS } from "../support/faults";
import { receiptsOf } from "../support/receipts";
import { accountOf, CARD, READ_CARD, readCard, vendorSays } from "../support/results";
import { only } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const MINUTE = 60_000;
const shared = sharedWorld({ results: CARD, accounts: { "api/a": accountOf(READ_CARD) } });
const stored = () => shared.world.services.secretsManager.secrets.get("token-broker/test/results");
const minutesAhead = () =>
  JSON.parse(stored()).keys.map(({ from }) => Math.round((Date.parse(from) - Date.now()) / MINUTE));
const storeKeys = (...minutes) =>
  shared.world
    .storeReceiptKeys(minutes.map((one) => Date.now() + one * MINUTE))
    .map(({ kid }) => kid);
const published = async () =>
  (await receiptsOf(shared.world).keys()).json.keys.map(({ kid }) => kid);

async function command(args, world = shared.world, more = {}) {
  const env = { ...world.services.environment, ...more };
  const result = await tokenBroker([...args, "--stage", "test"], { cwd: world.folder, env });
  expect(result.output).not.toMatch(/PRIVATE KEY|[\w+/]{60}/);
  return result;
}

test("the first key signs at once, and its receipts verify", async () => {
  const { world } = shared;
  world.storeSecret("results", undefined);
  const { code, stdout } = await command(["receipt-key"]);
  expect([code, minutesAhead()]).toEqual([0, [-5]]);
  expect(JSON.parse(stored()).keys[0].privateKey).toMatch(/^-----BEGIN PRIVATE KEY-----/);
  expect(stdout).toContain(`Key ${(await published())[0]} signs now.`);

  vendorSays(world, { ok: true, number: 7 });
  await world.spawn("api").post("api/a/relay", readCard());
  expect((await receiptsOf(world).verified("card", "alice")).values).toEqual({ number: "7" });
});

test.each([
  ["keeps the key that signs, however old", [-9999], [-9999, 60]],
  ["keeps one that stopped under an hour ago", [-9999, -58], [-9999, -58, 60]],
  ["drops those that stopped over an hour ago", [-9999, -500, -62], [-62, 60]],
  ["keeps one that is still waiting", [-9999, 30], [-9999, 30, 60]],
  ["adds one that signs at once if none does", [30], [-5, 30]],
])("run again, it %s", async (_name, before, after) => {
  const old = storeKeys(...before);
  expect((await command(["receipt-key"])).code).toBe(0);
  expect(minutesAhead()).toEqual(after);
  const kept = old.filter((_kid, at) => after.includes(before[at]));
  expect((await published()).filter((kid) => old.includes(kid))).toEqual(kept);
});

test("--now replaces every key at once", async () => {
  const old = storeKeys(-9999, -10, 30);
  expect((await command(["receipt-key", "--now"])).stdout).toContain("restart your verifiers");
  const [kid, ...others] = await published();
  expect([minutesAhead(), others, old.includes(kid)]).toEqual([[-5], [], false]);
});

test("a secret that cannot be understood or read is left as it is", async () => {
  const { world } = shared;
  storeKeys(-10);
  const spoilt = stored().replace('"from"', '"since"');
  world.storeSecret("results", spoilt);
  expect(await command(["receipt-key"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--now"),
  });
  for (const fault of [awsError("AccessDeniedException"), FAULTS.serverError]) {
    world.intercept("secrets", (request, response, real) =>
      (request.headers["x-amz-target"].endsWith("GetSecretValue") ? fault : real)(
        request,
        response,
      ),
    );
    expect((await command(["receipt-key"])).code).toBe(1);
  }
  world.restore("secrets");
  expect(stored()).toBe(spoilt);
  expect((await command(["secret", "set", "results"])).stderr).toContain("receipt-key");
});

test("doctor checks the secret, the function, the route and the published keys", async () => {
  const { world } = shared;
  const [kid] = storeKeys(-10);
  const deployed = { api: world.spawn("api"), results: world.spawn("results") };
  const aws = await startAwsAccount((name, event) => deployed[name.split("-").at(-1)]?.run(event));
  const broker = await serve(
    toListener((request) =>
      throughGateway(request, (event) => deployed[request.path.split("/")[2]].run(event)),
    ),
  );
  const doctor = () =>
    command(["doctor", "--url", broker.url], world, { AWS_ENDPOINT_URL: aws.url });
  const healthy = await doctor();
  storeKeys(-10);
  const stale = await doctor();
  storeKeys(10);
  const early = await doctor();
  world.storeSecret("results", undefined);
  const missing = await doctor();
  await Promise.all([aws.close(), broker.close()]);

  expect([healthy, stale, early, missing].map(({ code }) => code)).toEqual([0, 1, 1, 1]);
  for (const text of [
    `${kid} signs receipts`,
    "test-results: it holds this config",
    "publishes that key",
    "card/receipt refuses",
  ]) {
    expect(healthy.stdout).toContain(text);
  }
  expect(stale.stdout).toMatch(/FAILED .*jwks.json answered 200 without that key/);
  expect(early.stdout).toMatch(/FAILED +results: No key signs/);
  expect(missing.stdout).toMatch(/FAILED +results: .* does not exist.*receipt-key --stage test/);
});

test(
  "without receipts, doctor leaves a project's own function named results alone",
  inWorld(only("faceid"), async (world) => {
    const asked = [];
    const aws = await startAwsAccount((name) => void asked.push(name));
    const { stdout } = await command(["doctor"], world, { AWS_ENDPOINT_URL: aws.url });
    await aws.close();
    expect(asked).toContain("token-broker-test-faceid");
    expect(asked.join() + stdout).not.toContain("results");
  }),
);
