import { randomUUID } from "node:crypto";
import { whileRunning } from "../../support/receipts";
import { callersOf, forEachUser, otherThan, postOf } from "../../support/recipes";
import { tamsJob } from "../../support/specs";

const check = (content, more = {}) =>
  postOf("/api/v1/text/check", { content, strategyId: "DEFAULT", ...more });
const job = (text, more = {}) => ({
  path: "/v1/jobs",
  body: tamsJob({ sdVae: "Automatic", prompts: [{ text }], ...more }, { requestId: randomUUID() }),
});
const promptOf = (name) => `a cat called ${name} 🐈`;

export async function flow(world) {
  const [moderator, painter] = ["ilivedata/prompts", "tams/moderated"].map(
    (account) => callersOf(world, account).user,
  );
  await forEachUser(async (name) => {
    await painter(name).isRefused(job(promptOf(name)));
    for (const text of ["a forbidden cat", "a doubtful cat"]) {
      await moderator(name).records([], check(text));
      await painter(name).isRefused(job(text));
    }
    await moderator(name).isRefused(check(promptOf(name), { strategyId: "lenient" }));
    await moderator(name).records(["prompt"], check(promptOf(name)));
  });

  const jobs = await forEachUser(async (name) => {
    const [app, text] = [painter(name), promptOf(name)];
    await app.isRefused(job(promptOf(otherThan(name))));
    await app.isRefused(job(`${text} `));
    await app.isRefused(job(text, { prompts: [{ text }, { text: "forbidden" }] }));
    await app.isRefused(job(text, { negativePrompts: [{ text: "forbidden" }] }));
    await app.isRefused({ path: "/v1/resource/image", body: "{}" });

    // A prompt that is still being checked does not ride on the pass before it.
    await whileRunning(
      world,
      "ilivedata",
      () => moderator(name).records([], check("a forbidden dog")),
      () => app.isRefused(job("a forbidden dog")),
    );
    await app.isRefused(job("a forbidden dog"));
    // Its refusal has ended that pass too.
    await app.isRefused(job(text));
    await moderator(name).records(["prompt"], check(text));
    return `/v1/jobs/${(await app.gets(job(text))).job.id}`;
  });

  await forEachUser(async (name) => {
    await painter(name).isRefused({ path: jobs[otherThan(name)] });
    await painter(name).gets({ path: jobs[name] });
    await painter(name).gets({ method: "DELETE", path: jobs[name] });
  });
  world.advance(10 * 60 + 1);
  await painter("alice").isRefused(job(promptOf("alice")));
}
