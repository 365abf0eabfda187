// The issuer's keys, and the tokens that callers hold.
import type { SigningKey } from "../../sandbox/issuer/issuer";
import type { World } from "../support/world";
import type { History, KeyLife } from "./history";
import { homeOf } from "./routes";
import type { PlannedRequest } from "./traffic";

// So that only the withdrawal of its key can end a kept token.
const KEPT_SECONDS = 365 * 86_400;

interface Key {
  signer: SigningKey;
  life: KeyLife;
  keptTokens: Map<string, string>;
}

export class Callers {
  private readonly keys: Key[] = [];

  constructor(
    private readonly world: World,
    private readonly history: History,
  ) {
    world.services.issuer.keys = [];
    this.addKey();
  }

  addKey() {
    // Mostly ES256, as signing each request's token with RSA would be most of the run.
    const signer = this.world.services.issuer.addKey(
      this.keys.length % 6 === 2 ? "RS256" : "ES256",
    );
    const life = { added: this.history.moment() };
    this.history.keys.push(life);
    this.keys.push({ signer, life, keptTokens: new Map() });
  }

  /** All but the newest. */
  withdrawKeys() {
    const { issuer } = this.world.services;
    issuer.keys = issuer.keys.slice(-1);
    for (const { life } of this.keys.slice(0, -1)) life.withdrawn ??= this.history.moment();
  }

  tokenFor(sub: string, habit: PlannedRequest["habit"]) {
    const claims = { sub, home: homeOf(sub) };
    const previous = habit === "straggler" && this.keys.at(-2);
    const { signer, life, keptTokens } = previous || this.keys.at(-1);
    if (!habit) return { key: life, token: this.world.token(claims, signer) };
    if (!keptTokens.has(sub)) {
      const exp = Math.floor(this.world.now() / 1000) + KEPT_SECONDS;
      keptTokens.set(sub, this.world.token({ ...claims, exp }, signer));
    }
    return { key: life, token: keptTokens.get(sub) };
  }
}
