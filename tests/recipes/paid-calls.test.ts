// What every recipe does about retries, sizes and free calls.
import { readFileSync } from "node:fs";
import { parseConfig } from "../../config/load";
import { packagePath } from "../../stack/paths";
import { recordCalls } from "../support/recording";
import { callersOf, deployRecipe, DIRECT_RECIPES, photo, RECIPES } from "../support/recipes";
import { only } from "../support/specs";
import { sharedWorld } from "../support/world";

test.each(RECIPES)(
  "%s keeps replies, limits sizes, slows a loop, and bounds free calls",
  (name) => {
    const file = packagePath("recipes", `${name}.yml`);
    for (const account of parseConfig(readFileSync(file, "utf8"), file).accounts) {
      expect(account.keepRepliesSeconds).toBe(DIRECT_RECIPES.includes(name) ? undefined : 600);
      expect(account.maxRequestBytes).toEqual(expect.any(Number));
      for (const { quota, cost } of account.grants) {
        const units = quota.map(({ per }) => per);
        expect(units).toEqual(expect.arrayContaining(cost === 0 ? ["minute", "day"] : ["minute"]));
      }
    }
  },
);

const shared = sharedWorld(only("faceid"));

// As Python writes JSON, which takes the most room.
const escaped = (body) => JSON.stringify(body).replaceAll("客", "\\u5ba2");
const text = (length) => "客".repeat(length);
const prompts = Array(4).fill({ text: text(2000) });
const diffusion = {
  ...{ width: 1024, height: 1024, steps: 30, sdModel: "600423083519508503" },
  ...{ sampler: "Euler a", sdVae: "Automatic", prompts, negativePrompts: prompts },
};
const stages = [
  { type: "INPUT_INITIALIZE", inputInitialize: { seed: -1, count: 2 } },
  { type: "DIFFUSION", diffusion },
];
const messages = Array(20).fill({ role: "assistant", content: text(4000) });
const TWO_MIB = photo(2_097_152);
const H5_FORM = {
  return_url: "https://app.example.com/checked",
  notify_url: "https://app.example.com/faceid/notify",
  ...{ action_http_method: "GET", scene_id: "my-scene", procedure_type: "flash" },
  ...{ biz_no: text(128), comparison_type: "0", uuid: "alice" },
};
const TEXT_CHECK = "/api/v1/text/check";

test.each([
  ["tams", "tams", "/v1/jobs", { requestId: text(64), stages }],
  [
    "chat",
    "api/chat",
    "/v1/chat/completions",
    { model: "gpt-4o-mini", max_completion_tokens: 500, messages },
  ],
  [
    "ilivedata",
    "ilivedata",
    "/api/v1/image/check",
    { type: 2, image: TWO_MIB.base64, strategyId: "DEFAULT" },
  ],
  ["ilivedata", "ilivedata/text", TEXT_CHECK, { content: text(2048), strategyId: "DEFAULT" }],
  [
    "moderated-pictures",
    "ilivedata/prompts",
    TEXT_CHECK,
    { content: text(2000), strategyId: "DEFAULT" },
  ],
  [
    "faceid-h5",
    "faceid/h5",
    "/faceid/lite/get_token",
    { form: H5_FORM, files: { image_ref1: TWO_MIB } },
  ],
  [
    "advance-ocr",
    "advance/ocr",
    "/openapi/face-recognition/v4/check",
    { files: { firstImage: TWO_MIB, secondImage: TWO_MIB } },
  ],
])(
  "in %s, the largest request for %s fits, and runs once with a key",
  async (name, account, path, payload) => {
    deployRecipe(shared.world, name);
    const calls = recordCalls(shared.world, account);
    const alice = callersOf(shared.world, account).user("alice");
    const request = {
      path,
      idempotencyKey: "k",
      ...(payload.files ? payload : { body: escaped(payload) }),
    };
    await alice.gets(request);
    await alice.gets(request);
    expect(calls).toHaveLength(1);
  },
);

test("the free grant of tams relays no megabytes of spaces", async () => {
  deployRecipe(shared.world, "tams");
  const alice = callersOf(shared.world, "tams").user("alice");
  const { json } = await alice.post({ path: "/v1/resource/image", body: `{${" ".repeat(1e6)}}` });
  expect(json).toMatchObject({ code: "too_large", ran: "no" });
});
