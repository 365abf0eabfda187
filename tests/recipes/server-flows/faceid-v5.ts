import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

const begin = (uuid, more = {}) => ({
  path: "/faceid/v5/sdk/get_biz_token",
  form: { liveness_id: "my-scene", uuid, ...more },
});
const verdict = (biz_token, more = {}) => ({
  path: "/faceid/v5/sdk/liveness",
  form: { data_type: "0", biz_token, ...more },
});

export async function flow(world) {
  const { user, serverFor, namesakeFor } = callersOf(world, "faceid");
  const tokens = await forEachUser(async (name) => (await user(name).gets(begin(name))).biz_token);

  await forEachUser(async (name) => {
    const [app, server, other] = [user(name), serverFor(name), otherThan(name)];
    await app.isRefused(begin(other));
    await app.isRefused(begin(name, { liveness_id: "a-lenient-scene" }));
    await app.isRefused({}, "faceid/sign");
    for (const token of Object.values(tokens)) await app.isRefused(verdict(token));
    await app.isRefused({ ...verdict(tokens[other]), actingFor: other });
    await namesakeFor(other).isRefused(verdict(tokens[other]));

    await server.isRefused(verdict(tokens[other]));
    await server.isRefused(verdict(tokens[name], { data_type: "1" }));
    await server.isRefused({ ...verdict(tokens[name]), files: { image: photo() } });
    await server.isRefused({ ...verdict(tokens[name]), path: "/faceid/v5/sdk/verify" });
    expect(await server.gets(verdict(tokens[name]))).toMatchObject({ result_code: 1000 });
  });
}
