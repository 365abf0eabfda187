import { beginV5, verdictV5 } from "../../support/faceid-calls";
import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

export async function flow(world) {
  const { user, serverFor, namesakeFor } = callersOf(world, "faceid");
  const tokens = await forEachUser(
    async (name) => (await user(name).gets(beginV5(name))).biz_token,
  );

  await forEachUser(async (name) => {
    const [app, server, other] = [user(name), serverFor(name), otherThan(name)];
    await app.isRefused(beginV5(other));
    await app.isRefused(beginV5(name, { liveness_id: "a-lenient-scene" }));
    await app.isRefused({}, "faceid/sign");
    for (const token of Object.values(tokens)) await app.isRefused(verdictV5(token));
    await app.isRefused({ ...verdictV5(tokens[other]), actingFor: other });
    await namesakeFor(other).isRefused(verdictV5(tokens[other]));

    await server.isRefused(verdictV5(tokens[other]));
    await server.isRefused(verdictV5(tokens[name], { data_type: "1" }));
    await server.isRefused({ ...verdictV5(tokens[name]), files: { image: photo() } });
    await server.isRefused({ ...verdictV5(tokens[name]), path: "/faceid/v5/sdk/verify" });
    expect(await server.gets(verdictV5(tokens[name]))).toMatchObject({ result_code: 1000 });
  });
}
