// What the recipes count as a pass, what the app learns of a failure, and what their own tests hold.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { loadTestedConfig } from "../../config/load";
import { packagePath } from "../../stack/paths";
import { beginHosted, capture, captured, compare, hostedVerdict } from "../support/advance-calls";
import { licence, readCard, verdict } from "../support/advance-calls";
import { scratchFolder } from "../support/command";
import { beginH5, verdictH5 } from "../support/faceid-calls";
import { gistOf } from "../support/paid-calls";
import { receiptsOf } from "../support/receipts";
import { callersOf, deployRecipe, photo, postOf, RECIPES } from "../support/recipes";
import { recordCalls } from "../support/recording";
import { only } from "../support/specs";
import { statusesOf } from "../support/users";
import { sharedWorld } from "../support/world";

const shared = sharedWorld(only("faceid"));
let world, receipts, user, app, sub;

function useRecipe(name, account) {
  beforeAll(() => {
    world = shared.world;
    deployRecipe(world, name);
    [receipts, { user }] = [receiptsOf(world), callersOf(world, account)];
  });
  beforeEach(() => {
    world.restore(account);
    world.advanceToMidnight();
    app = user((sub = randomUUID()));
  });
}

describe("faceid-h5", () => {
  useRecipe("faceid-h5", "faceid/h5");
  const begin = async () => (await app.gets(beginH5(sub, photo()))).biz_id;

  test.each(["masked", "replayed", "synthetic", "swapped"])(
    "PASS with the scene %s is a failure, of which the app learns nothing",
    async (scene) => {
      const id = await begin();
      await app.records(["h5-face-match"], verdictH5(id));
      world.services.vendors.faceid.capture(id, scene);
      const reply = await app.records([], verdictH5(id));
      expect(reply).toEqual({ request_id: expect.any(String), status: "OK" });
      await receipts.expectNone("h5-face-match", sub);
    },
  );

  const SIGNS = ["mask", "screen_replay", "synthetic_face"].flatMap((name) => [
    { [`${name}_confidence`]: 0.97, [`${name}_threshold`]: 0.5 },
    { [`${name}_confidence`]: 0.4, [`${name}_threshold`]: 0.3 },
  ]);
  test.each(["liveness_result", "verify_result"])("each sign counts under %s", async (parent) => {
    const id = await begin();
    for (const signs of [{}, ...SIGNS, { face_replaced: 1 }]) {
      const reply = {
        status: "OK",
        liveness_result: { result: "PASS" },
        verify_result: { result_ref1: { confidence: 91 } },
      };
      reply[parent].face_genuineness = signs;
      recordCalls(world, "faceid", reply);
      await app.records(Object.keys(signs).length > 0 ? [] : ["h5-face-match"], verdictH5(id));
    }
  });
});

describe("identity", () => {
  useRecipe("identity", "advance/identity");

  async function showFace(scene = "live") {
    const id = await captured(world, app, scene);
    const reply = await app.gets(verdict(id));
    return { id, reply, face: { base64: reply.data.detectionResult } };
  }
  async function showCard(filename?) {
    const card = photo(64, filename);
    await app.records(["card"], readCard(card));
    return card;
  }

  test("a user who passes liveness and then fails it has no live face, and learns no detector", async () => {
    const [card, { face }] = [await showCard(), await showFace()];
    const { reply } = await showFace("spoof");
    expect(reply).toEqual({
      ...{ code: "SUCCESS", message: "OK", transactionId: expect.any(String) },
      data: { detectionResult: expect.any(String) },
    });
    await app.isRefused(compare(card, face));
  });

  test("a failed liveness check leaves an earlier identity, and a failed comparison does not", async () => {
    const card = await showCard();
    await app.records(["identity"], compare(card, (await showFace()).face));
    await showFace("spoof");
    await receipts.verified("identity", sub);
    await app.records([], compare(card, (await showFace("stranger")).face));
    await receipts.expectNone("identity", sub);
  });

  test("in a day, one face meets three cards, and a verdict is read six times", async () => {
    const { id, face } = await showFace();
    const tryCard = async () => app.post(compare(await showCard("stranger.jpg"), face));
    expect(await statusesOf(4, tryCard)).toEqual([200, 200, 200, 429]);
    expect(await statusesOf(6, () => app.post(verdict(id)))).toEqual([...Array(5).fill(200), 429]);
  });

  test("an honest user gets through at the third attempt, with blurred photos and slow steps", async () => {
    for (const scene of ["stranger", "stranger", "live"]) {
      await app.records([], readCard(photo(64, "unreadable.jpg")));
      const card = await showCard();
      await app.gets(licence());
      world.advance(9 * 60);
      const { face } = await showFace(scene);
      world.advance(5 * 60);
      await app.records(scene === "live" ? ["identity"] : [], compare(card, face));
    }
    await receipts.verified("identity", sub);
    expect((await app.post(capture())).json.quota).toBe("identity-attempts");
  });

  test("a card ends after 15 minutes, and a live face after 10", async () => {
    const oldCard = await showCard();
    world.advance(15 * 60 + 1);
    const { face } = await showFace();
    await app.isRefused(compare(oldCard, face));
    world.advance(10 * 60 + 1);
    await app.isRefused(compare(await showCard(), face));
  });

  test("a comparison's retry gets its reply after another card was read", async () => {
    const request = { ...compare(await showCard(), (await showFace()).face), idempotencyKey: "k" };
    await app.records(["identity"], request);
    await showCard();
    expect(gistOf(await app.post(request))).toBe("200 replayed");
  });
});

describe("identity-hosted", () => {
  useRecipe("identity-hosted", "advance/hosted");
  const docDetail = { ocrInfo: { idNumber: "3171000000000001" } };
  const PASS = { overallResult: "PASS", docDetail };

  test.each([
    [PASS, ["hosted-identity"]],
    ...[
      { ...PASS, overallResult: "WARNING" },
      { ...PASS, overallResult: undefined, idvResult: "PASS" },
      { ...PASS, idvResult: "FAIL" },
      { ...PASS, errorCode: "ID_FORGERY_DETECTED" },
      { ...PASS, faceDetail: { faceResult: "FAIL" } },
      { ...PASS, faceDetail: { faceLivenessScore: 49 } },
      { ...PASS, faceDetail: { faceSimilarityScore: 69 } },
      { ...PASS, faceDetail: { livenessAttackType: 2 } },
      { ...PASS, docDetail: undefined },
      { ...PASS, docDetail: docDetail.ocrInfo },
      { ...PASS, docDetail: [docDetail] },
      { ...PASS, docDetail: { ocrInfo: { idNumber: "null" } } },
    ].map((data) => [data, []]),
  ])("the verdict %j records %j", async (data, names) => {
    const { signatureId } = (await app.gets(beginHosted(sub))).data;
    recordCalls(world, "advance", { code: "SUCCESS", data });
    await app.records(names, hostedVerdict(signatureId));
  });

  test("if the check's id is not under data, no verdict can be asked for", async () => {
    recordCalls(world, "advance", { code: "SUCCESS", signatureId: "elsewhere" });
    await app.records([], beginHosted(sub));
    await app.isRefused(hostedVerdict("elsewhere"));
  });
});

describe("moderated-pictures", () => {
  useRecipe("moderated-pictures", "ilivedata/prompts");

  test("a refused prompt fails the result, and the app learns only the verdict", async () => {
    const request = postOf("/api/v1/text/check", { content: "forbidden", strategyId: "DEFAULT" });
    const { json, audit } = await app.post(request);
    expect([json.textSpam, audit.failed]).toEqual([{ result: 2 }, ["prompt"]]);
  });
});

describe("each recipe's own tests", () => {
  const folder = scratchFolder();
  const read = (name) =>
    parse(readFileSync(packagePath("recipes", `${name}.yml`), "utf8"), {
      schema: "failsafe",
      merge: true,
    });
  const rulesIn = ({ accounts }) =>
    Object.values(accounts).flatMap(({ grants }) =>
      grants.flatMap(({ requests = [] }) => requests),
    );
  const RESULTS = RECIPES.flatMap((name) =>
    Object.keys(read(name).results ?? {}).map((result) => [name, result]),
  );
  const findRule = (recipe, result) => rulesIn(recipe).find(({ records }) => records?.[result]);

  /** What `check` says once the result's `when` is changed. */
  async function checkWith(name, result, change) {
    const recipe = read(name);
    const recording = findRule(recipe, result).records[result];
    recording.when = change(recording.when);
    await writeFile(join(folder, "broker.yml"), stringify(recipe));
    return loadTestedConfig(join(folder, "broker.yml")).then(() => "passed", String);
  }

  test.each(RESULTS)("in %s, fail if nobody can earn %s", async (name, result) => {
    const { show, records } = findRule(read(name), result);
    expect(show).toBeDefined();
    expect(await checkWith(name, result, (when) => when)).toBe("passed");
    for (const place of Object.keys(records[result].when)) {
      const outcome = await checkWith(name, result, (when) => ({
        ...when,
        [place]: "unreachable",
      }));
      expect(outcome).toContain(`should record [${result}], but records []`);
    }
  });

  test.each([
    ["identity", "live", "reply.data.livenessScore", "50.1..100.0", "49.9..100.0"],
    ["identity", "identity", "reply.data.similarity", "70.02..100.0", "70.0..100.0"],
    ["identity", "card", "reply.data.idNumber", "text 17..17", "text 15..16"],
    [
      "advance-liveness",
      "advance-liveness",
      "reply.data.livenessScore",
      "50.1..100.0",
      "49.9..100.0",
    ],
    [
      "faceid-h5",
      "h5-face-match",
      "reply.verify_result.result_ref1.confidence",
      "75.1..100.0",
      "74.9..100.0",
    ],
    ["faceid-v3", "face-match", "reply.attack_result.score?", "0.0..0.49", "0.0..0.51"],
    ["faceid-v5", "faceid-liveness", "reply.attack_result.score?", "0.0..0.49", "0.0..0.51"],
    [
      "identity-hosted",
      "hosted-identity",
      "reply.data.faceDetail.faceLivenessScore?",
      "50.1..100.0",
      "49.9..100.0",
    ],
    ["moderated-pictures", "prompt", "reply.textSpam.result", "1", "0..1"],
  ])(
    "in %s, fail if the threshold of %s moves either way",
    async (name, result, place, ...shapes) => {
      for (const shape of shapes) {
        const outcome = await checkWith(name, result, (when) => ({ ...when, [place]: shape }));
        expect(outcome).toContain("should record");
      }
    },
  );
});
