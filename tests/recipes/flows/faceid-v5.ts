import { beginV5, verdictV5 } from "../../support/faceid-calls";
import { receiptsOf, whileRunning } from "../../support/receipts";
import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

const RESULT = "faceid-liveness";

export async function flow(world) {
  const { user } = callersOf(world, "faceid");
  const receipts = receiptsOf(world);

  const tokens = await forEachUser(async (name) => {
    const app = user(name);
    const spoof = (await app.gets(beginV5(name))).biz_token;
    world.services.vendors.faceid.capture(spoof, "spoof");
    let live;
    // A good check that is begun meanwhile does not lend the bad one its verdict.
    const failed = await whileRunning(
      world,
      "faceid",
      () => app.records([], verdictV5(spoof)),
      async () => (live = (await app.gets(beginV5(name))).biz_token),
    );
    expect(failed).toEqual({ request_id: expect.any(String), result_code: 4100 });
    return live;
  });

  await forEachUser(async (name) => {
    const [app, other] = [user(name), otherThan(name)];
    await app.isRefused(beginV5(other));
    await app.isRefused(beginV5(name, { liveness_id: "a-lenient-scene" }));
    await app.isRefused({}, "faceid/sign");
    await app.isRefused(verdictV5("never-begun"));
    await app.isRefused(verdictV5(tokens[other]));
    await app.isRefused({ ...verdictV5(tokens[other]), actingFor: other });
    await app.isRefused(verdictV5(tokens[name], { data_type: "1" }));
    await app.isRefused({ ...verdictV5(tokens[name]), files: { image: photo() } });
    await app.isRefused({ ...verdictV5(tokens[name]), path: "/faceid/v5/sdk/verify" });
    await receipts.expectNone(RESULT, name);

    await app.records([RESULT], verdictV5(tokens[name]));
    expect((await receipts.verified(RESULT, name)).values).toEqual({ check: tokens[name] });
  });
}
