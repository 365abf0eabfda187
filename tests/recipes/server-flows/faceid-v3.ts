import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

const begin = (uuid, more = {}, files = { image_ref1: photo() }) => ({
  path: "/faceid/v3/sdk/get_biz_token",
  form: { liveness_type: "meglive", comparison_type: "0", uuid, ...more },
  files,
});
const verify = (biz_token) => ({
  path: "/faceid/v3/sdk/verify",
  form: { biz_token },
  files: { meglive_data: { base64: photo().base64 } },
});

export async function flow(world) {
  const { user, serverFor, namesakeFor } = callersOf(world, "faceid/v3");
  const tokens = await forEachUser(
    async (name) => (await serverFor(name).gets(begin(name))).biz_token,
  );

  await forEachUser(async (name) => {
    const [app, server, other] = [user(name), serverFor(name), otherThan(name)];
    await app.isRefused(begin(name));
    await app.isRefused(verify(tokens[name]));
    await app.isRefused({ ...verify(tokens[other]), actingFor: other });
    await namesakeFor(other).isRefused(verify(tokens[other]));

    await server.isRefused(begin(other));
    await server.isRefused(begin(name, { liveness_type: "raw_image" }));
    await server.isRefused(begin(name, { comparison_type: "1" }));
    await server.isRefused(begin(name, {}, {}));
    await server.isRefused(verify(tokens[other]));
    expect(await server.gets(verify(tokens[name]))).toMatchObject({ result_code: 1000 });
  });
}
