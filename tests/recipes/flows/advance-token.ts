import { callersOf, forEachUser, postOf } from "../../support/recipes";
import { statusesOf } from "../../support/users";
import { useAdvanceToken } from "../../support/vendors";

export async function flow(world) {
  const { user } = callersOf(world, "advance");
  const askAs = (name) => user(name).post({}, "advance/token");
  const schedule = world.spawn("refresh");

  // The second round is past the first token's life. In neither does a user wait for the vendor.
  for (const minutes of [0, 16]) {
    world.advance(minutes * 60);
    await schedule.run();
    const exchanges = world.mints();
    await forEachUser(async (name) => {
      const { json } = await askAs(name);
      expect((await useAdvanceToken(world, json.token)).code).toBe("SUCCESS");
      await user(name).isRefused(postOf("/openapi/liveness/v1/auth-license", {}));
    });
    expect(world.mints()).toBe(exchanges);
  }

  expect(await statusesOf(10, () => askAs("alice"))).toEqual([...Array(9).fill(200), 429]);
  expect((await askAs("bob")).status).toBe(200);
}
