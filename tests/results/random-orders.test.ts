// Three users send the steps of the `identity` recipe in random orders, often at once, with anyone's
// ids and images. Each receipt must match calls that the stand-in really passed, for that user.
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../soak/random";
import { capture, compare, readCard, verdict } from "../support/advance-calls";
import { FAULTS } from "../support/faults";
import { fileOf, receiptsOf } from "../support/receipts";
import { deployRecipe } from "../support/recipes";
import { sha256 } from "../support/sha256";
import { as, only } from "../support/specs";
import { inWorld } from "../support/world";

const SEED = process.env.SEED ?? "1";
const [ROUNDS, TURNS] = [8, 16];

/** Notes each call that the stand-in answers. A file's name, or the capture's id, tells whose it is. */
function watchVendor(world, random) {
  const calls = [];
  world.intercept("advance", async (request, response, real) => {
    const { method, url, headers } = request;
    const body = await buffer(request);
    const call = { step: url.split("/").at(-1) };
    if (headers["content-type"].startsWith("multipart")) {
      for (const [name, file] of await new Response(body, { headers }).formData()) {
        Object.assign(call, {
          user: file.name,
          [name]: sha256(Buffer.from(await file.arrayBuffer())),
        });
      }
    } else {
      call.signatureId = JSON.parse(body.toString()).signatureId;
    }
    // So that a later call overtakes an earlier one.
    await sleep(random.below(4) * (call.step === "check" ? 50 : 5));
    const end = response.end.bind(response);
    response.end = (text) => (calls.push({ ...call, reply: JSON.parse(text) }), end(text));
    real(Object.assign(Readable.from([body]), { method, url, headers }), response);
  });
  return calls;
}

/** Judged from the vendor's side alone, by what ADVANCE.AI counts as a pass. */
function isBackedBy(calls, begunBy, { sub, result: { values, digests } }) {
  const passed = (step, fits) =>
    calls.some(
      (call) => call.step === step && call.reply.code === "SUCCESS" && fits(call, call.reply.data),
    );
  return (
    passed(
      "ocr-ktp-check",
      ({ user, ocrImage }, { idNumber }) =>
        user === sub && ocrImage === digests.card && idNumber === values.idNumber,
    ) &&
    passed(
      "detection-result",
      ({ signatureId }, { livenessScore, detectionResult }) =>
        begunBy.get(signatureId) === sub &&
        signatureId === values.capture &&
        livenessScore >= 50 &&
        sha256(Buffer.from(detectionResult, "base64")) === digests.face,
    ) &&
    passed(
      "check",
      ({ user, firstImage, secondImage }, { similarity }) =>
        user === sub &&
        firstImage === digests.card &&
        secondImage === digests.face &&
        similarity > 70,
    )
  );
}

test(
  "every receipt matches a chain of calls that the vendor passed, for that user and those bytes",
  inWorld(only("faceid"), async (world) => {
    deployRecipe(world, "identity");
    const random = new Random(SEED);
    const calls = watchVendor(world, new Random(`${SEED} delays`));
    const outages = new Random(`${SEED} outages`);
    world.intercept("table", (request, response, real) =>
      (outages.percent(5) ? FAULTS.serverError : real)(request, response),
    );
    const instances = [1, 2, 3].map(() => world.spawn("advance"));
    const receipts = receiptsOf(world);
    const [begunBy, fetched, refusals] = [new Map(), [], new Set()];

    async function takeStep(me, everyone) {
      const { sub } = me;
      const instance = random.pick(instances);
      const named = (bytes) => ({ ...fileOf(bytes), filename: sub });
      // Mostly the user's latest, but also an older one, or someone else's.
      const some = (list, fallback) => {
        const from = random.percent(85) ? me[list] : random.pick(everyone)[list];
        return (random.percent(80) ? from.at(-1) : random.pick([...from, fallback])) ?? fallback;
      };
      async function post(request) {
        const { json } = await instance.post("advance/identity/relay", request, as(sub));
        if (json.status) refusals.add(json.code);
        return json.data;
      }
      const steps = {
        async card() {
          const kind = random.pick(["good", "good", "good", "unreadable", "stranger"]);
          const card = random.percent(80) ? `${kind} ${random.below(1e9)}` : some("cards", "good");
          me.cards.push(card);
          await post(readCard(named(card)));
        },
        async capture() {
          const scene = random.pick(["live", "live", "live", "spoof", "stranger"]);
          const id = (await post(capture()))?.signatureId;
          if (!id) return;
          world.services.vendors.advance.capture(id, scene);
          begunBy.set(id, sub);
          me.ids.push(id);
        },
        async verdict() {
          const data = await post(verdict(some("ids", "made-up")));
          if (data) me.faces.push(Buffer.from(data.detectionResult, "base64"));
        },
        async compare() {
          const [card, face] = [
            some("cards", "good"),
            some(random.percent(90) ? "faces" : "cards", "good"),
          ];
          await post(compare(named(card), named(face)));
          const { receipt } = (await receipts.ask("identity", sub)).json;
          if (receipt)
            fetched.push({ receipt, audience: "identity", subject: sub, now: world.now() });
        },
      };
      const step = random.pick(["card", "capture", "verdict", "compare", "compare"]);
      const meanwhile =
        step === "compare" && random.percent(30) && random.pick(["card", "verdict"]);
      await Promise.all([steps[step](), meanwhile && sleep(30).then(steps[meanwhile])]);
    }

    for (let round = 0; round < ROUNDS; round++) {
      const users = ["a", "b", "c"].map((name) => ({
        sub: name + round,
        cards: [],
        ids: [],
        faces: [],
      }));
      for (let turn = 0; turn < TURNS; turn++) {
        const movers = [...users, random.pick(users), random.pick(users)];
        await Promise.all(movers.map((user) => takeStep(user, users)));
        if (random.percent(5)) world.advance(20 * 60);
      }
    }

    const judged = await receipts.judge(fetched);
    expect(
      judged.filter(({ payload }) => !payload || !isBackedBy(calls, begunBy, payload)),
    ).toEqual([]);
    // The run must have reached what it is about.
    expect(new Set(judged.map(({ payload }) => payload.result.id)).size).toBeGreaterThan(5);
    expect(refusals).toContain("forbidden");
    const replies = JSON.stringify(calls.map(({ reply }) => reply));
    for (const failure of ["OCR_NO_RESULT", '"livenessScore":12', '"similarity":21']) {
      expect(replies.includes(failure)).toBe(true);
    }
  }),
  120_000,
);
