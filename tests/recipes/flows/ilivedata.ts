import { callersOf, forEachUser, otherThan, photo, postOf } from "../../support/recipes";

const TEXT = "ilivedata/text/relay";
const image = (more) =>
  postOf("/api/v1/image/check", { type: 2, image: photo().base64, strategyId: "DEFAULT", ...more });
const text = (more) =>
  postOf("/api/v1/text/check", { content: "Hello", strategyId: "DEFAULT", ...more });

export async function flow(world) {
  const { user } = callersOf(world, "ilivedata");
  await forEachUser(async (userId) => {
    const app = user(userId);
    const passed = { errorCode: 0, result: 0 };
    const { taskId, ...verdict } = await app.gets(image({ userId }));
    expect(verdict).toMatchObject(passed);
    expect(await app.gets(text({ userId }), TEXT)).toMatchObject({
      errorCode: 0,
      textSpam: { result: 0 },
    });

    for (const change of [
      { userId: otherThan(userId) },
      { strategyId: "lenient" },
      { strategyId: undefined },
      { checkTags: [] },
    ]) {
      await app.isRefused(image(change));
      await app.isRefused(text(change), TEXT);
    }
    await app.isRefused({ ...image({}), path: "/api/v1/image/batchCheck/async" });
    await app.isRefused(image({}), "ilivedata/sign");
    await user(otherThan(userId)).isRefused(postOf("/api/v1/image/check/async/result", { taskId }));
  });
}
