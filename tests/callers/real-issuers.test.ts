import { fork } from "node:child_process";
import { once } from "node:events";
import { packagePath } from "../../stack/paths";
import { anyUser } from "../support/specs";
import { inWorld } from "../support/world";

/** The status for each token that the issuer gives, with its keys found by discovery. */
async function statusesFrom(program, options) {
  const child = fork(packagePath("tests/support/real-issuer.mjs"), [program], { silent: true });
  const statuses = {};
  try {
    const [{ issuer, tokens }] = await once(child, "message");
    const issuers = { app: { issuer, jwksUri: undefined, ...options } };
    const accounts = { faceid: anyUser({ claims: { scope: "verify" } }) };
    await inWorld({ issuers, accounts }, async (world) => {
      const faceid = world.spawn("faceid");
      for (const [name, token] of Object.entries(tokens)) {
        expect(token).toEqual(expect.any(String));
        statuses[name] = (await faceid.post("faceid/sign", {}, { token })).status;
      }
    })();
  } finally {
    child.kill();
  }
  return statuses;
}

test("oidc-provider's JWT access tokens are taken", async () => {
  expect(await statusesFrom("oidc-provider", { audience: "my-app" })).toEqual({
    RS256: 200,
    PS256: 200,
    ES256: 200,
    EdDSA: 200,
    opaque: 401,
  });
});

test("oauth2-mock-server's access tokens, which have no audience, are taken", async () => {
  expect(await statusesFrom("oauth2-mock-server", { withoutAudience: true })).toEqual({
    access: 200,
    id: 401,
  });
});
