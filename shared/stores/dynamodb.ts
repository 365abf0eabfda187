import {
  type AttributeValue,
  BatchGetItemCommand,
  BatchWriteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  UpdateItemCommand,
  type WriteRequest,
} from "@aws-sdk/client-dynamodb";
import type { HttpHandlerOptions } from "@smithy/types";
import { chunksOf, inParallel } from "../base/batches";
import { SECOND, sleep } from "../base/time";
import { type Problem, unavailable } from "../problem";
import type { RequestContext } from "../context";
import { type AwsError, callAws, CLIENT_OPTIONS, REHEARSAL } from "./aws";
import type { Deployment } from "./deployment";
import type { OwnerRow, Table } from "./table";

const CONDITION_FAILED = "ConditionalCheckFailedException";
const CURES = new Map([
  ["ResourceNotFoundException", "Deploy the stack, or check BROKER_TABLE."],
  ["AccessDeniedException", "Check this role's policy: objects need the plugin's roles."],
]);

// DynamoDB's own limits on a batch.
const READS_IN_A_BATCH = 100;
const WRITES_IN_A_BATCH = 25;
const BATCHES_AT_ONCE = 16;
const MAX_STALLS = 6;

type Item = Record<string, AttributeValue>;

export function dynamoTable({ table: TableName = "", client: own }: Deployment): Table {
  let made: DynamoDBClient | undefined;
  const client = (): DynamoDBClient => (made ??= new DynamoDBClient({ ...CLIENT_OPTIONS, ...own }));

  /** Gives undefined if the call's condition did not hold. */
  function call<Output>(
    context: RequestContext,
    send: (options: HttpHandlerOptions) => Promise<Output>,
  ): Promise<Output | undefined> {
    if (!TableName) return Promise.reject(unavailable("Set BROKER_TABLE to the table's name."));
    return callAws(context, [CONDITION_FAILED, ...CURES.keys()], send).catch(
      ({ type, message }: AwsError) => {
        if (type === CONDITION_FAILED) return undefined;
        const cure = CURES.get(type) ?? "Check AWS's status and the table's throttling.";
        throw unavailable(`DynamoDB ${message} for ${TableName}. ${cure}`);
      },
    );
  }

  // Something that answers 200 in DynamoDB's place has stored nothing.
  const unconfirmed = (what: string): Problem =>
    unavailable(`DynamoDB did not confirm ${what} in ${TableName}.`);

  /** A batch may come back partly undone. `send` gives what is left, and that is sent again. */
  function inBatches<Entry>(
    entries: Entry[],
    size: number,
    send: (batch: Entry[]) => Promise<Entry[]>,
  ): Promise<void> {
    return inParallel(chunksOf(entries, size), BATCHES_AT_ONCE, async (batch) => {
      for (let left = batch, stalls = 0; ;) {
        const undone = await send(left);
        if (undone.length === 0) return;
        if (undone.length >= left.length && ++stalls === MAX_STALLS) {
          throw unavailable(`DynamoDB left a batch undone in ${TableName}. Check its throttling.`);
        }
        left = undone;
        await sleep(25 * 2 ** stalls * Math.random());
      }
    });
  }

  return {
    async prepare() {
      if (made) return;
      const command = new GetItemCommand({ TableName, Key: { pk: { S: "rehearsal" } } });
      await client().send(command, REHEARSAL);
    },

    // A retry after a lost reply counts twice, which errs on the side of the limit.
    async increment(key, { add, limit, keepUntil }, context) {
      if (add > limit) return undefined;
      const command = new UpdateItemCommand({
        TableName,
        Key: { pk: { S: key } },
        UpdateExpression: "ADD used :add SET expiresAt = :expiresAt",
        ConditionExpression: "attribute_not_exists(used) OR used <= :most",
        ExpressionAttributeValues: {
          ":add": { N: String(add) },
          ":most": { N: String(limit - add) },
          ":expiresAt": epochSeconds(keepUntil),
        },
        ReturnValues: "UPDATED_NEW",
      });
      const output = await call(context, (options) => client().send(command, options));
      if (!output) return undefined;
      const used = Number(output.Attributes?.used?.N);
      if (!(used >= 1)) throw unconfirmed("a count");
      return used;
    },

    async read(key, context) {
      const Key = { pk: { S: key } };
      const command = new GetItemCommand({ TableName, Key, ConsistentRead: true });
      const item = (await call(context, (options) => client().send(command, options)))?.Item;
      const revision = item?.revision?.S;
      return revision === undefined ? undefined : { revision, content: item?.content?.S ?? "" };
    },

    async swap(key, seen, { revision, content, keepUntil }, context) {
      const command = new PutItemCommand({
        TableName,
        Item: {
          pk: { S: key },
          revision: { S: revision },
          content: { S: content },
          expiresAt: epochSeconds(keepUntil),
        },
        // Its own revision passes too, so a retry after a lost reply does not lose to itself.
        ConditionExpression: "attribute_not_exists(revision) OR revision IN (:seen, :mine)",
        ExpressionAttributeValues: { ":seen": { S: seen ?? "none" }, ":mine": { S: revision } },
      });
      return (await call(context, (options) => client().send(command, options))) !== undefined;
    },

    async readOwners(keys, context) {
      const rows: OwnerRow[] = [];
      const wanted = keys.map((key): Item => ({ pk: { S: key } }));
      await inBatches(wanted, READS_IN_A_BATCH, async (Keys) => {
        const RequestItems = { [TableName]: { Keys, ConsistentRead: true } };
        const command = new BatchGetItemCommand({ RequestItems });
        const output = await call(context, (options) => client().send(command, options));
        if (!output?.Responses) throw unconfirmed("a read");
        rows.push(...(output.Responses[TableName] ?? []).map(ownerRowOf));
        return output.UnprocessedKeys?.[TableName]?.Keys ?? [];
      });
      return rows;
    },

    async claim({ key, holder, until }, context) {
      const command = new UpdateItemCommand({
        TableName,
        Key: { pk: { S: key } },
        UpdateExpression: "SET holder = :holder, expiresAt = :until",
        ConditionExpression:
          "attribute_not_exists(holder) OR holder = :holder OR expiresAt <= :now",
        ExpressionAttributeValues: {
          ":holder": { S: holder },
          ":until": epochSeconds(until),
          ":now": { N: String(Math.floor(Date.now() / SECOND)) },
        },
        ReturnValues: "ALL_NEW",
      });
      const output = await call(context, (options) => client().send(command, options));
      if (output && output.Attributes?.holder?.S !== holder) throw unconfirmed("an owner");
      return output !== undefined;
    },

    putOwners(rows, context) {
      const writes = rows.map((one): WriteRequest => ({ PutRequest: { Item: itemOf(one) } }));
      return inBatches(writes, WRITES_IN_A_BATCH, async (batch) => {
        const command = new BatchWriteItemCommand({ RequestItems: { [TableName]: batch } });
        const output = await call(context, (options) => client().send(command, options));
        if (!output?.UnprocessedItems) throw unconfirmed("a write");
        return output.UnprocessedItems[TableName] ?? [];
      });
    },
  };
}

function itemOf({ key, holder, until }: OwnerRow): Item {
  return { pk: { S: key }, holder: { S: holder }, expiresAt: epochSeconds(until) };
}

function ownerRowOf({ pk, holder, expiresAt }: Item): OwnerRow {
  return { key: pk?.S ?? "", holder: holder?.S ?? "", until: Number(expiresAt?.N) * SECOND };
}

function epochSeconds(ms: number): AttributeValue {
  return { N: String(Math.ceil(ms / 1000)) };
}
