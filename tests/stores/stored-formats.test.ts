// Rows outlive a deploy. If one of these fails, an upgrade would reset counts or void tokens.
import { only } from "../support/specs";
import { inWorld } from "../support/world";

test(
  "a count keeps its key",
  inWorld(
    {
      issuers: { fixed: { issuer: "https://login.example.com/", audience: "my-app" } },
      accounts: {
        faceid: {
          grants: [{ issuer: "fixed", claims: { plan: ["gold", "team"] }, quota: "2/day" }],
        },
      },
    },
    async (world) => {
      world.advanceToMidnight();
      const claims = { iss: "https://login.example.com/", plan: "gold" };
      await world.spawn("faceid").post("faceid/sign", {}, { claims });
      const [row] = await world.rows();
      const day = Math.floor(world.now() / 86_400_000);
      const owner = "5e8771619a615f84#feab519c73ac0df23930a2710d36c46b";
      expect(row.pk.S).toBe(`faceid#quota#faceid#${owner}#day#${day}`);
    },
  ),
);

test(
  "a token row of format 1 opens",
  inWorld(only("advance", { baseUrl: "http://127.0.0.1:9" }), async (world) => {
    world.advance((Date.UTC(2026, 0, 1) - world.now()) / 1000);
    world.storeSecret("advance", '{"accessKey": "fixture", "secretKey": "fixture-secret"}');
    await world.putRow({
      pk: { S: "advance#token#advance#105f08f9470b543602bcde1e23cf665f" },
      revision: { S: "1" },
      content: {
        S: "m6EzGmGhBIGgR1rwC6iOI/CIPrmYzx/zAmlgdhSrvgdAV8rRrT3V96P6qDNmpMeaSYyNEb7wZT2TvPZxpjfP5dh2FTwNv9A9IqBeMB3hcXiqFRbkY3CNWJJHiQPeC3nJvIyaSyYnxXoBysKmy+n6iDU=",
      },
    });
    const { json } = await world.spawn("advance").post("advance/token");
    expect(json).toMatchObject({ token: "stored-token", expiresAt: "2026-01-01T00:15:00.000Z" });
  }),
);
