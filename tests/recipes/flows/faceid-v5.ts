import { receiptsOf, whileRunning } from "../../support/receipts";
import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

const RESULT = "faceid-liveness";
const begin = (uuid, more = {}) => ({
  path: "/faceid/v5/sdk/get_biz_token",
  form: { liveness_id: "my-scene", uuid, ...more },
});
const verdict = (biz_token, more = {}) => ({
  path: "/faceid/v5/sdk/liveness",
  form: { data_type: "0", biz_token, ...more },
});

export async function flow(world) {
  const { user } = callersOf(world, "faceid");
  const receipts = receiptsOf(world);

  const tokens = await forEachUser(async (name) => {
    const app = user(name);
    const spoof = (await app.gets(begin(name))).biz_token;
    world.services.vendors.faceid.capture(spoof, "spoof");
    let live;
    // A good check that is begun meanwhile does not lend the bad one its verdict.
    const failed = await whileRunning(
      world,
      "faceid",
      () => app.records([], verdict(spoof)),
      async () => (live = (await app.gets(begin(name))).biz_token),
    );
    expect(failed.result_code).toBe(4100);
    expect(failed.attack_result).not.toHaveProperty("score");
    return live;
  });

  await forEachUser(async (name) => {
    const [app, other] = [user(name), otherThan(name)];
    await app.isRefused(begin(other));
    await app.isRefused(begin(name, { liveness_id: "a-lenient-scene" }));
    await app.isRefused({}, "faceid/sign");
    await app.isRefused(verdict("never-begun"));
    await app.isRefused(verdict(tokens[other]));
    await app.isRefused({ ...verdict(tokens[other]), actingFor: other });
    await app.isRefused(verdict(tokens[name], { data_type: "1" }));
    await app.isRefused({ ...verdict(tokens[name]), files: { image: photo() } });
    await app.isRefused({ ...verdict(tokens[name]), path: "/faceid/v5/sdk/verify" });
    await receipts.expectNone(RESULT, name);

    await app.records([RESULT], verdict(tokens[name]));
    expect((await receipts.verified(RESULT, name)).values).toEqual({ check: tokens[name] });
  });
}
