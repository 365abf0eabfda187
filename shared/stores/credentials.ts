// Gets what a call to the vendor needs, and something newer when the vendor refuses that.
import type { Cache } from "./cache";
import type { Account } from "../config";
import { asProblem, isProblem } from "../problem";
import { noteDegraded, type RequestContext } from "../context";
import { exchangeToken, type VendorToken } from "../vendors/common/exchange";
import { type ParsedSecret, parseSecret } from "../vendors/common/secret";
import { type Vendor, vendorFor } from "../vendors/vendor";
import type { Deployment } from "./deployment";
import { secretCache } from "./secrets";
import type { Table } from "./table";
import { TokenKeeper } from "./token-keeper";
import { tokenRow } from "./token-row";

/** All that a call to the vendor needs. `token` is there for a vendor that has tokens. */
export interface Credential {
  secret: ParsedSecret;
  token?: VendorToken;
}

/** One account's secret and, where the vendor has them, the token that belongs to that secret. */
export class Credentials {
  readonly vendor: Vendor;
  private readonly secrets: Cache<ParsedSecret>;
  private keeping?: { canonical: string; keeper: TokenKeeper };

  constructor(
    vendor: Vendor,
    readonly account: Account,
    deployment: Deployment,
    private readonly table: Table,
  ) {
    this.vendor = vendorFor(vendor, account);
    const { name } = account;
    const parse = (text: string): ParsedSecret => parseSecret(this.vendor, text);
    this.secrets = secretCache({ name, parse, command: `secret set ${name}` }, deployment);
  }

  secret(context: RequestContext): Promise<ParsedSecret> {
    return this.secrets.get(context);
  }

  /** Reads the secret now if it would be due within `span`. It never asks the vendor for a token. */
  keepSecretFresh(span: number, context: RequestContext): Promise<ParsedSecret> {
    return this.secrets.keepFresh(span, context);
  }

  /**
   * A request that `needsTable` anyway never mints during DynamoDB's outage: it would void the
   * others' token only to fail.
   */
  async current(context: RequestContext, needsTable = false): Promise<Credential> {
    const secret = this.secrets.fresh() ?? (await this.secret(context));
    if (!this.vendor.tokenExchange) return { secret };
    try {
      return await this.withToken(secret, (one) => one.current(!needsTable, context), context);
    } catch (error) {
      // Asked for again, so that a secret that was just replaced or revoked lends no token.
      const latest = await this.secret(context);
      const token = this.keeperFor(latest)?.spare();
      if (!token) throw error;
      noteDegraded(context, `${asProblem(error).cause} The previous token is in use.`);
      return { secret: latest, token };
    }
  }

  /** Renews a token that has under half of its life left, or any token if forced. */
  async renew(force: boolean, context: RequestContext): Promise<Credential> {
    // Operators force a renewal after a rotation, so the secret is read again as well.
    const known = this.secrets.fresh();
    if (force && known) await this.newerSecret(known, context);
    const secret = await this.secret(context);
    return this.withToken(secret, (keeper) => keeper.renew(force, context), context);
  }

  /** A credential other than the one that the vendor has just refused, if one can be had. */
  async after(
    refused: "secret" | "token",
    used: Credential,
    context: RequestContext,
  ): Promise<Credential | undefined> {
    const { secret, token } = used;
    if (refused === "secret") {
      return (await this.newerSecret(secret, context)) ? this.current(context) : undefined;
    }
    if (!token) return undefined;
    const next = await this.withToken(secret, (keeper) => keeper.replace(token, context), context);
    const isSame = next.token?.value === token.value && next.secret.canonical === secret.canonical;
    return isSame ? undefined : next;
  }

  /** Runs `step`, and once more if the vendor refuses the secret and it has been rotated. */
  private async withToken(
    secret: ParsedSecret,
    step: (keeper: TokenKeeper) => Promise<VendorToken>,
    context: RequestContext,
  ): Promise<Credential> {
    const attempt = async (using: ParsedSecret): Promise<Credential> => {
      const keeper = this.keeperFor(using);
      return { secret: using, token: keeper && (await step(keeper)) };
    };
    try {
      return await attempt(secret);
    } catch (error) {
      const newer =
        isProblem(error, "vendor_rejected") && (await this.newerSecret(secret, context));
      if (!newer) throw error;
      return attempt(newer);
    }
  }

  /** The secret that has replaced this one, if one has. It reads at most once in 10 s. */
  async newerSecret(old: ParsedSecret, context: RequestContext): Promise<ParsedSecret | undefined> {
    const isNewer = (secret: ParsedSecret): boolean => secret.canonical !== old.canonical;
    try {
      const secret = await this.secrets.get(context, isNewer);
      return isNewer(secret) ? secret : undefined;
    } catch (error) {
      if (isProblem(error, "unavailable")) return undefined;
      throw error;
    }
  }

  /** A new secret gets a new keeper, and so a row and a token of its own. */
  private keeperFor(secret: ParsedSecret): TokenKeeper | undefined {
    const { vendor, account, table } = this;
    const rules = vendor.tokenExchange;
    if (rules && this.keeping?.canonical !== secret.canonical) {
      const keeper = new TokenKeeper(tokenRow(account, secret, table), (previous, context) =>
        exchangeToken({ vendor, rules, account, secret, previous }, context),
      );
      this.keeping = { canonical: secret.canonical, keeper };
    }
    return this.keeping?.keeper;
  }
}
