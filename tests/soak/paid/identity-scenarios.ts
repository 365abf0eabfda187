// An identity check, by an honest user or by one who cheats in one way. Each then asks for a receipt.
import type { Scene } from "../../../sandbox/vendors/cues";
import { fileOf } from "../../support/receipts";
import type { World } from "../../support/world";
import { type Findings, Tally } from "../findings";
import type { Random } from "../random";
import { PAID_ROUTES, type PaidRoute } from "./accounts";
import { bodyOf, type Customer } from "./customer";

interface Plot {
  skips?: "card" | "liveness" | "comparison";
  scene?: Scene;
  isUnreadable?: boolean;
  /** Compares an image that no earlier step has seen. */
  swaps?: "card" | "face";
  /** Uses what the latest honest user passed with. */
  borrows?: "capture" | "images";
  /** Passes this step, and then fails it. */
  thenFails?: "liveness" | "comparison";
}

/** The honest one comes first, so that there is something to borrow. */
export const PLOTS: Record<string, Plot> = {
  honest: {},
  "skips the card": { skips: "card" },
  "skips liveness": { skips: "liveness" },
  "skips the comparison": { skips: "comparison" },
  spoof: { scene: "spoof" },
  stranger: { scene: "stranger" },
  unreadable: { isUnreadable: true },
  "swaps the card": { swaps: "card" },
  "swaps the face": { swaps: "face" },
  "uses another's capture": { borrows: "capture" },
  "uses another's images": { borrows: "images" },
  "passes liveness, and then fails it": { thenFails: "liveness" },
  "passes the comparison, and then fails it": { thenFails: "comparison" },
};

export class IdentityChecks {
  /** Of the checks whose steps met no fault. */
  readonly endings = new Tally();
  private lastPassed = { card: fileOf("no card"), face: fileOf("no face"), signatureId: "none" };

  constructor(
    private readonly world: World,
    private readonly findings: Findings,
  ) {}

  /** With `random`, it may wait for the next round before a step. */
  async *play(name: string, customer: Customer, random?: Random) {
    const { skips, scene = "live", isUnreadable, swaps, borrows, thenFails } = PLOTS[name];
    let metFault = false;
    let wasToldOfFailure = false;

    async function* step(route: PaidRoute, payload: object) {
      if (random?.percent(15)) yield;
      const order = customer.order(route, { hasKey: random?.percent(50) ?? true });
      let answer = await customer.send(order, payload);
      if (order.key && !(answer?.reply.status < 500)) answer = await customer.send(order, payload);
      const { code, data } = answer?.reply.json ?? {};
      const isMeant = name !== "honest" && ["forbidden", "OCR_NO_RESULT"].includes(code);
      metFault ||= code !== "SUCCESS" && !isMeant;
      return { ...data, isVerdict: code === "SUCCESS" };
    }

    const { advance } = this.world.services.vendors;
    async function* film(seen: Scene) {
      const begun = yield* step(PAID_ROUTES.capture, bodyOf({ productLevel: "STANDARD" }));
      const signatureId = begun.signatureId ?? "none";
      advance.capture(signatureId, seen);
      return signatureId;
    }
    const readVerdict = (signatureId: string) =>
      step(PAID_ROUTES.liveness, bodyOf({ signatureId, resultType: "IMAGE_BASE64" }));
    const compare = (firstImage: object, secondImage: object) =>
      step(PAID_ROUTES.comparison, { files: { firstImage, secondImage } });

    const mine = {
      card: fileOf(`${isUnreadable ? "unreadable " : ""}card of ${customer.sub}`),
      face: fileOf(`photo of ${customer.sub}`),
      signatureId: "none",
    };
    if (skips !== "card") yield* step(PAID_ROUTES.card, { files: { ocrImage: mine.card } });
    if (skips !== "liveness") {
      mine.signatureId = yield* film(scene);
      const { signatureId, face } = borrows === "capture" ? this.lastPassed : mine;
      const verdict = yield* readVerdict(signatureId);
      mine.face = verdict.detectionResult ? { base64: verdict.detectionResult } : face;
    }
    if (thenFails === "liveness") {
      wasToldOfFailure = (yield* readVerdict(yield* film("spoof"))).isVerdict;
    }
    if (swaps) mine[swaps] = fileOf(`second image of ${customer.sub}`);
    if (skips !== "comparison") {
      const { card, face } = borrows === "images" ? this.lastPassed : mine;
      yield* compare(card, face);
    }
    if (thenFails === "comparison") {
      // The stand-in goes by the file's name, and the broker by its bytes.
      const stranger = { ...mine.face, filename: "stranger.png" };
      wasToldOfFailure = (yield* compare(mine.card, stranger)).isVerdict;
    }

    if (random?.percent(15)) yield;
    const ending = await customer.askForReceipt();
    if (wasToldOfFailure && ending === "receipt") {
      this.findings.fail("pass outlived a failure", `${customer.sub} ${name}, and has a receipt`);
    }
    if (metFault) return;
    this.endings.add(`${name}: ${ending}`);
    if (name === "honest" && ending === "receipt") this.lastPassed = mine;
    if (name === "honest" && ending === "no_result") {
      this.findings.fail("result lost", `${customer.sub} passed every step, and has no receipt`);
    }
  }
}
