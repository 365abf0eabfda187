// Every receipt must verify against jwks.json, and match calls that the vendor passed for its user.
import { createPublicKey, type KeyObject, verify } from "node:crypto";
import { jsonOf } from "../../../sandbox/http";
import { httpApiEvent } from "../../support/function";
import { exchange } from "../exchange";
import type { Fleet, Slot } from "../fleet";
import type { Passes } from "./passes";

const [LIFE_SECONDS, EARLY_SECONDS] = [300, 10];

export class ReceiptCheck {
  verified = 0;
  private readonly keys = new Map<unknown, KeyObject>();

  constructor(
    private readonly fleet: Fleet,
    private readonly passes: Passes,
  ) {}

  /** The slot is the one that gave the receipt, and must still be the caller's. */
  async judge(
    slot: Slot,
    { reply, log, sentAt, answeredAt },
    asked: { sub: string; nonce: string },
  ) {
    const { world, history, findings } = this.fleet;
    const where = `${asked.sub}'s, in round ${history.round.index},`;
    const [head, body, signature] = reply.json.receipt.split(".");
    const [header, claims] = [head, body].map((part) => jsonOf(Buffer.from(part, "base64url")));

    const missing = this.passes.missingFor(asked.sub, claims.result);
    if (missing.length > 0)
      findings.fail("unearned receipt", `${where} has no pass of ${missing.join(", ")}`);
    if (log.includes(signature)) findings.fail("leak", `the receipt ${where} was logged`);

    if (!this.keys.has(header.kid) && !(await this.readKeys(slot))) return;
    const key = { key: this.keys.get(header.kid), dsaEncoding: "ieee-p1363" } as const;
    const [fetchedAt, exp] = [Number(claims.iat) + EARLY_SECONDS, Number(claims.exp)];
    const holds = {
      signature:
        key.key &&
        verify("sha256", Buffer.from(`${head}.${body}`), key, Buffer.from(signature, "base64url")),
      header: header.alg === "ES256" && header.typ === "receipt+jwt",
      iss: claims.iss === `token-broker/${world.stage}`,
      aud: claims.aud === "identity",
      sub: claims.sub === asked.sub,
      nonce: claims.nonce === asked.nonce,
      iat: fetchedAt >= Math.floor(sentAt / 1000) && fetchedAt <= answeredAt / 1000,
      exp: exp >= fetchedAt && exp <= fetchedAt + LIFE_SECONDS,
    };
    const wrong = Object.keys(holds).filter((name) => !holds[name]);
    if (wrong.length > 0)
      findings.fail("invalid receipt", `${where} has a wrong ${wrong.join(", ")}`);
    else this.verified++;
  }

  /** False if the instance could not give them. */
  private async readKeys(slot: Slot) {
    const event = httpApiEvent("/v1/results/jwks.json", undefined, {}, "GET");
    const answer = await exchange(slot, "jwks.json", event, this.fleet.findings);
    const keys = answer?.reply.json.keys;
    for (const key of keys ?? []) this.keys.set(key.kid, createPublicKey({ key, format: "jwk" }));
    return !!keys;
  }
}
