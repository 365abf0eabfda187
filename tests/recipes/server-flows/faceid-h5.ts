import { randomUUID } from "node:crypto";
import { verdictH5 } from "../../support/faceid-calls";
import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

const begin = (uuid, more = {}) => ({
  path: "/faceid/lite/get_token",
  form: {
    return_url: "https://app.example.com/checked",
    notify_url: "https://app.example.com/faceid/notify",
    biz_no: randomUUID(),
    comparison_type: "0",
    uuid,
    ...more,
  },
  files: { image_ref1: photo() },
});

export async function flow(world) {
  const { user, serverFor, namesakeFor } = callersOf(world, "faceid/h5");
  const ids = await forEachUser(async (name) => (await serverFor(name).gets(begin(name))).biz_id);

  await forEachUser(async (name) => {
    const [app, server, other] = [user(name), serverFor(name), otherThan(name)];
    await app.isRefused(begin(name));
    await app.isRefused(verdictH5(ids[name]));
    await app.isRefused({ ...verdictH5(ids[other]), actingFor: other });
    await namesakeFor(other).isRefused(verdictH5(ids[other]));

    await server.isRefused(begin(other));
    await server.isRefused(begin(name, { notify_url: "https://elsewhere.example.com/" }));
    await server.isRefused(begin(name, { return_url: "https://elsewhere.example.com/" }));
    await server.isRefused(verdictH5(ids[other]));
    await server.isRefused(verdictH5(ids[name], `&biz_id=${ids[other]}`));
    await server.isRefused(verdictH5(ids[name], "&return_image=4"));
    expect(await server.gets(verdictH5(ids[name]))).toMatchObject({
      liveness_result: { result: "PASS" },
    });
  });
}
