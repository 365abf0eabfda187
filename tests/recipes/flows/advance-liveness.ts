import { capture, captured, licence, verdict } from "../../support/advance-calls";
import { digestOf, receiptsOf, whileRunning } from "../../support/receipts";
import { callersOf, forEachUser, otherThan } from "../../support/recipes";

const RESULT = "advance-liveness";

export async function flow(world) {
  const { user } = callersOf(world, "advance");
  const receipts = receiptsOf(world);

  const ids = await forEachUser(async (name) => {
    const app = user(name);
    expect((await app.gets(licence())).data).toHaveProperty("license");
    const spoof = await captured(world, app, "spoof");
    let live;
    // A good capture that is begun meanwhile does not lend the bad one its verdict.
    await whileRunning(
      world,
      "advance",
      () => app.records([], verdict(spoof)),
      async () => (live = await captured(world, app)),
    );
    return live;
  });

  await forEachUser(async (name) => {
    const app = user(name);
    await app.isRefused(capture("PRO"));
    await app.isRefused(licence({ licenseEffectiveSeconds: 86_400 }));
    await app.isRefused(licence({ applicationId: undefined }));
    await app.isRefused({}, "advance/token");
    await app.isRefused(verdict("never-begun"));
    await app.isRefused(verdict(ids[otherThan(name)]));
    await app.isRefused(verdict(ids[name], { livenessId: "anyones" }));
    await receipts.expectNone(RESULT, name);

    const { data } = await app.records([RESULT], verdict(ids[name]));
    expect(Object.keys(data)).toEqual(["detectionResult"]);
    expect(await receipts.verified(RESULT, name)).toMatchObject({
      values: { capture: ids[name] },
      digests: { face: digestOf({ base64: data.detectionResult }) },
    });
  });

  // An old pass cannot be fetched and recorded again.
  world.advance(15 * 60 + 1);
  await user("alice").isRefused(verdict(ids.alice));
}
