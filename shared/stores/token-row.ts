// The row in which instances share a vendor token. It is sealed, so the table alone gives none away.
import { hkdfSync, randomUUID } from "node:crypto";
import { GetItemCommand, PutItemCommand } from "@aws-sdk/client-dynamodb";
import type { Account } from "../config";
import type { ProblemCode, ProblemFacts } from "../problem";
import type { RequestContext } from "../context";
import { seal, unseal } from "../base/seal";
import { HOUR } from "../base/time";
import type { VendorToken } from "../vendors/common/exchange";
import type { ParsedSecret } from "../vendors/common/secret";
import { rowKey, type RowKind } from "./rows";
import { epochSeconds, type Table } from "./table";

// Part of the row's key, so two formats never meet in one row.
const FORMAT = "token-broker/token/1";

/** An account's vendor token, sealed. The key ends in bytes that are derived from the secret. */
export const TOKEN_ROWS: RowKind<Buffer> = {
  name: "token",
  keyEnd: (derived) => derived.toString("hex"),
  actionsFor: (_account, vendor) => (vendor.tokenExchange ? ["GetItem", "PutItem"] : []),
};

/** The last failure to get a token, which instances repeat for a while and leave the vendor alone. */
export interface MintFailure {
  at: number;
  code: ProblemCode;
  detail: string;
  facts: ProblemFacts;
}

/** What all instances know about one account's token. */
export interface TokenState {
  token?: VendorToken;
  leasedAt?: number;
  failure?: MintFailure;
  /** When a relay last caused a mint. */
  replacedAt?: number;
}

/** The row as it was read. Its revision changes at each write, and is absent if there is no row. */
export interface Snapshot {
  revision?: string;
  state: TokenState;
}

/** Reads and writes one such row. Both throw `unavailable` if the table is down. */
export interface TokenRow {
  read(context: RequestContext): Promise<Snapshot>;
  /** Gives undefined if another instance has written since `seen`. */
  swap(seen: Snapshot, state: TokenState, context: RequestContext): Promise<Snapshot | undefined>;
}

/**
 * The row for one account, host, secret, `auth` and token life. Its name and its key both come from those,
 * so the table alone tells nothing, and instances on either side of a rotation use different rows.
 */
export function tokenRow(account: Account, secret: ParsedSecret, table: Table): TokenRow {
  // With the life too, or a day-long token would go on being served after it was shortened.
  const { name, origin, tokenSeconds, auth } = account;
  const binding = `${name} ${origin} ${tokenSeconds}${auth ? ` ${JSON.stringify(auth)}` : ""}`;
  const derived = Buffer.from(hkdfSync("sha256", secret.canonical, binding, FORMAT, 48));
  const key = derived.subarray(0, 32);
  const pk = rowKey(TOKEN_ROWS, account, derived.subarray(32));
  const TableName = table.name;

  return {
    async read(context) {
      const get = new GetItemCommand({ TableName, Key: { pk: { S: pk } }, ConsistentRead: true });
      const { revision, content } = (await table.call(get, context))?.Item ?? {};
      return { revision: revision?.S, state: revision ? stateIn(content?.S ?? "", key, pk) : {} };
    },

    async swap({ revision: seen = "none" }, state, context) {
      const revision = randomUUID();
      const put = new PutItemCommand({
        TableName,
        Item: {
          pk: { S: pk },
          revision: { S: revision },
          content: { S: seal(Buffer.from(JSON.stringify(state)), key, pk).toString("base64") },
          expiresAt: epochSeconds(Math.max(Date.now(), state.token?.expiresAt ?? 0) + HOUR),
        },
        // Its own revision passes too, so a retry after a lost reply does not lose to itself.
        ConditionExpression: "attribute_not_exists(revision) OR revision IN (:seen, :mine)",
        ExpressionAttributeValues: { ":seen": { S: seen }, ":mine": { S: revision } },
      });
      return (await table.call(put, context)) && { revision, state };
    },
  };
}

/** A row that was damaged or forged reads as empty, and the next mint overwrites it. */
function stateIn(content: string, key: Buffer, pk: string): TokenState {
  const plain = unseal(Buffer.from(content, "base64"), key, pk);
  return plain ? (JSON.parse(plain.toString()) as TokenState) : {};
}
