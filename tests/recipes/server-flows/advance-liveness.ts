import { capture, licence } from "../../support/advance-calls";
import { callersOf, forEachUser, otherThan, postOf } from "../../support/recipes";

const result = (body) => postOf("/openapi/liveness/v3/detection-result", body);

export async function flow(world) {
  const { user, serverFor, namesakeFor } = callersOf(world, "advance");
  const captures = await forEachUser(async (name) => {
    const { signatureId } = (await user(name).gets(capture())).data;
    expect((await user(name).gets(licence())).data).toHaveProperty("license");
    return { signatureId };
  });

  await forEachUser(async (name) => {
    const [app, server, other] = [user(name), serverFor(name), otherThan(name)];
    await app.isRefused(capture("PRO"));
    await app.isRefused(licence({ licenseEffectiveSeconds: 86_400 }));
    await app.isRefused(licence({ applicationId: undefined }));
    await app.isRefused({}, "advance/token");
    for (const one of Object.values(captures)) await app.isRefused(result(one));
    await app.isRefused({ ...result(captures[other]), actingFor: other });
    await namesakeFor(other).isRefused(result(captures[other]));
    await app.isRefused({
      path: `/liveness/ext/v1/clear-data?${new URLSearchParams(captures[other])}`,
    });

    await server.isRefused(result(captures[other]));
    await server.isRefused(result({ ...captures[name], livenessId: "anyones" }));
    expect((await server.gets(result(captures[name]))).data).toHaveProperty("livenessScore");
  });
}
