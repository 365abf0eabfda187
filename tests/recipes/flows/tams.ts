import { randomUUID } from "node:crypto";
import { callersOf, forEachUser, otherThan, postOf } from "../../support/recipes";

const DIFFUSION = {
  ...{ width: 512, height: 768, steps: 15, sdModel: "600423083519508503" },
  ...{ sampler: "Euler a", sdVae: "Automatic", prompts: [{ text: "a cat" }] },
};
const first = (more) => ({ type: "INPUT_INITIALIZE", inputInitialize: { count: 1, ...more } });
const second = (more) => ({ type: "DIFFUSION", diffusion: { ...DIFFUSION, ...more } });
const job = ({ input = {}, diffusion = {}, ...more } = {}) =>
  postOf("/v1/jobs", {
    requestId: randomUUID(),
    stages: [first(input), second(diffusion)],
    ...more,
  });
const poll = (id) => ({ path: `/v1/jobs/${id}` });
const cancel = (id) => ({ method: "DELETE", ...poll(id) });

export async function flow(world) {
  const { user } = callersOf(world, "tams");
  const own = await forEachUser(async (name) => {
    const app = user(name);
    const { resourceId, putUrl, headers } = await app.gets(
      postOf("/v1/resource/image", { term: 1 }),
    );
    expect((await fetch(putUrl, { method: "PUT", headers, body: "pixels" })).status).toBe(200);
    const request = job({ input: { imageResourceId: resourceId } });
    return { resourceId, request, id: (await app.gets(request)).job.id };
  });

  await forEachUser(async (name) => {
    const [app, theirs] = [user(name), own[otherThan(name)]];
    await app.isRefused(poll(theirs.id));
    await app.isRefused(cancel(theirs.id));
    await app.isRefused(poll(theirs.id), "tams/sign");
    await app.isRefused(postOf("/v1/resource/image", { term: 2 }));
    for (const change of [
      { input: { imageResourceId: theirs.resourceId } },
      { input: { image_resource_id: theirs.resourceId } },
      { diffusion: { controlnet: { args: [{ inputImageResourceId: theirs.resourceId }] } } },
      { input: { count: 4 } },
      { diffusion: { width: 1536 } },
      { diffusion: { steps: 50 } },
      { diffusion: { sdModel: "600423083519508504" } },
      { diffusion: { sd_model: "1" } },
      { stages: [first({}), second({}), second({})] },
      { requestId: "job-1" },
      { notify_url: "https://elsewhere.example.com/" },
    ]) {
      await app.isRefused(job(change));
    }

    // Only the vendor knows whose job a request id gives, so here it is the reply that is stopped.
    const { requestId } = JSON.parse(theirs.request.body);
    const { json, text } = await app.post(job({ requestId }));
    expect([json.code, text.includes(theirs.id)]).toEqual(["conflict", false]);
    await app.isRefused(poll(theirs.id));
  });

  await forEachUser(async (name) => {
    const [app, { id }] = [user(name), own[name]];
    expect((await app.gets(poll(id))).job.status).toBe("RUNNING");
    expect((await app.gets(poll(id))).job.successInfo.images).toHaveLength(1);
    const unwanted = (await app.gets(job())).job.id;
    await app.gets(cancel(unwanted));
    expect((await app.gets(poll(unwanted))).job.status).toBe("CANCELED");
  });

  // No shape can refuse a second DIFFUSION, so every job is counted as if it had one.
  await user("alice").gets(job({ stages: [second({}), second({})] }));
  // Seven jobs of two stages, and none of the polls, in the day's count and in the month's.
  const budgets = (await world.rows()).filter(({ pk }) => pk.S.startsWith("tams#budget#tams#"));
  expect(budgets.map(({ used }) => used.N)).toEqual(["14", "14"]);

  world.advance(399 * 86_400);
  const { requestId } = JSON.parse(own.alice.request.body);
  expect((await user("bob").post(job({ requestId }))).json.code).toBe("conflict");
}
