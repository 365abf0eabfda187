// The steps of an identity check that ADVANCE.AI counts as passed, and for whom.
import { type Incoming, jsonOf } from "../../../sandbox/http";
import { readMultipart } from "../../../sandbox/vendors/stand-in";
import { sha256 } from "../../support/sha256";
import { PAID_ROUTES } from "./accounts";
import type { Order } from "./orders";

const { card, capture, liveness, comparison } = PAID_ROUTES;

async function digestsOfFiles(request: Incoming, ...names: string[]) {
  const form = await readMultipart(request);
  const bytesOf = async (name: string) => Buffer.from(await (form.get(name) as File).arrayBuffer());
  return Promise.all(names.map((name) => bytesOf(name).then(sha256)));
}

export class Passes {
  private readonly passed = new Set<string>();

  async note({ route, sub }: Order, request: Incoming, { code, data }) {
    if (code !== "SUCCESS") return;
    const pass = (...facts: string[]) => this.passed.add([sub, ...facts].join());
    if (route === card) pass("card", ...(await digestsOfFiles(request, "ocrImage")), data.idNumber);
    if (route === capture) pass("capture", data.signatureId);
    if (route === liveness && data.livenessScore >= 50) {
      const face = sha256(Buffer.from(data.detectionResult, "base64"));
      pass("liveness", String(jsonOf(request.body).signatureId), face);
    }
    if (route === comparison && data.similarity > 70) {
      pass("comparison", ...(await digestsOfFiles(request, "firstImage", "secondImage")));
    }
  }

  /** The steps that a receipt's result speaks of, but that this user never passed. */
  missingFor(sub: string, { values, digests }) {
    const claimed = [
      ["card", digests.card, values.idNumber],
      ["capture", values.capture],
      ["liveness", values.capture, digests.face],
      ["comparison", digests.card, digests.face],
    ];
    return claimed
      .filter((facts) => !this.passed.has([sub, ...facts].join()))
      .map(([step]) => step);
  }
}
