import { callersOf, forEachUser } from "../../support/recipes";
import { statusesOf } from "../../support/users";
import { useFaceIdSign } from "../../support/vendors";

export async function flow(world) {
  const { user } = callersOf(world, "faceid");
  const askAs = (name, request = {}) => user(name).post(request, "faceid/sign");
  const signs = await forEachUser(async (name) => {
    const { json } = await askAs(name, { ttlSeconds: 3600 });
    expect(json.expiresIn).toBeLessThanOrEqual(100);
    expect(await useFaceIdSign(world, json.sign)).toHaveProperty("biz_token");
    await user(name).isRefused({ path: "/faceid/v5/sdk/get_biz_token", form: { uuid: name } });
    return json.sign;
  });

  expect(await statusesOf(10, () => askAs("alice"))).toEqual([...Array(9).fill(200), 429]);
  expect((await askAs("bob")).status).toBe(200);

  world.advance(101);
  expect((await useFaceIdSign(world, signs.alice)).error).toMatch(/EXPIRED_SIGN/);
}
