// What ADVANCE.AI's replies have in common.
import { createHash } from "node:crypto";
import type { Answer } from "../http";
import { randomHex } from "./stand-in";

export function answer(
  code: string,
  message: string,
  data: object | null = null,
  pricingStrategy = "FREE",
): Answer {
  return {
    body: { code, message, data, extra: null, transactionId: randomHex(8), pricingStrategy },
    isBilled: pricingStrategy === "PAY",
  };
}

/** Each card has a number of its own, in a province that does not exist. */
export function makeIdNumber(card: Buffer | string): string {
  return String(createHash("sha256").update(card).digest().readUIntBE(0, 5)).padStart(16, "0");
}
