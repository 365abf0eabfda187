// Makes the keys that sign receipts, and writes them as their secret holds them.
import { generateKeyPairSync } from "node:crypto";
import { SECOND } from "../../shared/base/time";
import { receiptKey, type ReceiptKey } from "../../shared/receipts/keys";

export function newReceiptKey(from: number): ReceiptKey {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return receiptKey(privateKey, Math.floor(from / SECOND) * SECOND);
}

export function secretHolding(keys: readonly ReceiptKey[]): string {
  return JSON.stringify({
    keys: keys.map(({ privateKey, from }) => ({
      privateKey: privateKey.export({ type: "pkcs8", format: "pem" }),
      from: new Date(from).toISOString(),
    })),
  });
}
