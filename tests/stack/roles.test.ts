// The stand-ins for AWS enforce the generated policies, in these tests and in all others.
import { statementsFor } from "../../stack/roles";
import { recordCalls } from "../support/recording";
import { anyUser } from "../support/specs";
import { inWorld } from "../support/world";

const SPEC = {
  accounts: {
    tuya: {
      budget: "999/day",
      objects: { scene: { keep: "1 day" }, lamp: { keep: "1 day", shared: true } },
      ...anyUser({
        actions: ["relay"],
        quota: "99/day",
        requests: [{ request: "GET /new", learns: { scene: "scenes[]", lamp: "lamp" } }],
      }),
    },
    "tams/a": anyUser({ requests: ["GET /a"], quota: "9/day" }),
  },
};

/** Whether a cold instance does all of its work under these statements. */
async function works(world, name, statements) {
  // A new secret, so that a token must be both looked for and stored.
  world.rotate("tuya");
  const instance = world.spawn(name, { environment: world.services.iam.assume(statements) });
  if (name === "refresh") return instance.run().then(Boolean, () => false);
  const { audit } = await instance.post("tuya/relay", { path: "/new" });
  return audit.status === 200 && audit.cause === null;
}

test.each(["tuya", "refresh"])("%s needs every action of its role, and no other", (name) =>
  inWorld(SPEC, async (world) => {
    let count = 0;
    recordCalls(world, "tuya", () => ({ scenes: [`a${++count}`, `b${count}`], lamp: "l" }));
    const [, ...statements] = statementsFor(name, world.config, world.stage);
    expect(await works(world, name, statements)).toBe(true);

    for (const statement of statements) {
      for (const action of statement.Action) {
        const Action = statement.Action.filter((other) => other !== action);
        const fewer = statements.map((one) => (one === statement ? { ...one, Action } : one));
        expect([action, await works(world, name, fewer)]).toEqual([action, false]);
      }
    }
  })(),
);

test(
  "a role opens no other function's secret, and no other's rows",
  inWorld(SPEC, async (world) => {
    const [own, others] = ["tams", "tuya"].map((name) =>
      statementsFor(name, world.config, world.stage),
    );
    const causeUnder = async (statements) => {
      const tams = world.spawn("tams", { environment: world.services.iam.assume(statements) });
      return (await tams.post("tams/a/sign", { path: "/a" })).audit.cause;
    };
    expect(await causeUnder(own)).toBeNull();
    expect(await causeUnder(others)).toMatch(/secret .* is denied to this role/);
    expect(await causeUnder([own[1], ...others])).toMatch(/DynamoDB .*AccessDenied/);
  }),
);

test("hundreds of accounts still fit in a role's policy", () => {
  const account = { vendor: "tams", budget: [], objects: [], grants: [] };
  for (const count of [30, 500]) {
    const accounts = Array.from({ length: count }, (_, n) => ({
      ...account,
      name: `tams/${String(n).padStart(64, "a")}`,
    }));
    expect(JSON.stringify(statementsFor("tams", { accounts }, "prod")).length).toBeLessThan(10_240);
  }
});
