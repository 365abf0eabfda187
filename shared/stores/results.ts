// Keeps each user's results in the table. Nothing is cached: a result may be replaced at any moment.
import { randomUUID } from "node:crypto";
import {
  type AttributeValue,
  UpdateItemCommand,
  type UpdateItemInput,
} from "@aws-sdk/client-dynamodb";
import { SECOND } from "../base/time";
import type { Account, ResultKind } from "../config";
import type { RequestContext } from "../context";
import { resultsReadBy, resultsRecordedBy } from "../result-names";
import { keyPrefix, type RowKind, type User, userDigest } from "./rows";
import { deleteRows, epochSeconds, expiryOf, type Item, type Table } from "./table";

/** The one DynamoDB action that reads results. */
export const READ_RESULTS = "BatchGetItem";
const WRITE_RESULTS = "UpdateItem";

// The call that was sent later decides, and in a tie a failure does. Either write may be repeated.
const IS_LATER = "attribute_not_exists(sentAt) OR sentAt < :sentAt";
const MAY_RECORD = `${IS_LATER} OR (sentAt = :sentAt AND attribute_exists(id))`;
const MAY_REMOVE = `${IS_LATER} OR sentAt = :sentAt`;

/** One user's copy of one result. Results cross vendors, so a key begins with the result's name. */
export const RESULT_ROWS: RowKind<User> = {
  name: "result",
  keyEnd: userDigest,
  actionsFor: (account) =>
    [READ_RESULTS, WRITE_RESULTS].filter((action) => resultsFor(account, action).length > 0),
  scopesFor: resultsFor,
  isWrittenBy: ({ rule }) => rule?.records !== undefined,
};

function resultsFor({ grants }: Account, action: string): string[] {
  return grants.flatMap(action === READ_RESULTS ? resultsReadBy : resultsRecordedBy);
}

/** What a result holds, by the name of each field. A digest is a SHA-256 in hex. */
export interface ResultFields {
  values: ReadonlyMap<string, string>;
  digests: ReadonlyMap<string, string>;
}

/** A result as it was read. Its times are whole seconds, in milliseconds. */
export interface StoredResult extends ResultFields {
  /** Random, and new for each recording. */
  id: string;
  at: number;
  until: number;
}

/** Names one row: a result, and whose it is. */
export interface ResultKey {
  name: string;
  user: User;
}

/** When the call that gave a verdict was sent, and when its reply was read, in milliseconds. */
interface CallTimes {
  sentAt: number;
  readAt: number;
}

/** The results that one function reads or records. */
export class Results {
  constructor(
    private readonly kinds: readonly ResultKind[],
    private readonly table: Table,
  ) {}

  /** By name, those that their user has now. However many there are, it makes one call. */
  async read(keys: ResultKey[], context: RequestContext): Promise<Map<string, StoredResult>> {
    const rows = await this.table.readRows(keys.map(rowKeyOf), context);
    const found = new Map<string, StoredResult>();
    for (const key of keys) {
      const row = rows.get(rowKeyOf(key));
      const result = row && this.resultIn(row, key.name);
      if (result && result.until > Date.now()) found.set(key.name, result);
    }
    return found;
  }

  /** Replaces the user's copy whole. It gives false if a later call has decided already. */
  record(
    key: ResultKey,
    { values, digests }: ResultFields,
    times: CallTimes,
    context: RequestContext,
  ): Promise<boolean> {
    const change = {
      UpdateExpression:
        "SET sentAt = :sentAt, expiresAt = :until, id = :id, recordedAt = :at, #values = :values, digests = :digests",
      ConditionExpression: MAY_RECORD,
      ExpressionAttributeValues: {
        ":id": { S: randomUUID() },
        ":at": epochSeconds(floorToSecond(times.readAt)),
        ":values": asAttribute(values),
        ":digests": asAttribute(digests),
      },
    };
    return this.write(key, change, times, context);
  }

  /**
   * Ends the user's copy. It gives false if a later call has decided already. The row stays with
   * only its times, so that a slow pass cannot undo this.
   */
  remove(key: ResultKey, times: CallTimes, context: RequestContext): Promise<boolean> {
    const change = {
      UpdateExpression:
        "SET sentAt = :sentAt, expiresAt = :until REMOVE id, recordedAt, #values, digests",
      ConditionExpression: MAY_REMOVE,
    };
    return this.write(key, change, times, context);
  }

  private async write(
    key: ResultKey,
    change: Partial<UpdateItemInput>,
    { sentAt, readAt }: CallTimes,
    context: RequestContext,
  ): Promise<boolean> {
    // Not PutItem, whose empty reply could be anyone's.
    const update = new UpdateItemCommand({
      ...change,
      TableName: this.table.name,
      Key: { pk: { S: rowKeyOf(key) } },
      ExpressionAttributeNames: { "#values": "values" },
      ExpressionAttributeValues: {
        ...change.ExpressionAttributeValues,
        ":sentAt": { N: String(sentAt) },
        ":until": epochSeconds(floorToSecond(readAt) + this.keepOf(key.name)),
      },
      ReturnValues: "ALL_NEW",
    });
    const output = await this.table.call(update, context);
    if (!output) return false;
    if (Number(output.Attributes?.sentAt?.N) === sentAt) return true;
    throw this.table.fault("did not confirm a result");
  }

  private resultIn(row: Item, name: string): StoredResult | undefined {
    const [id, at] = [row.id?.S, Number(row.recordedAt?.N) * SECOND];
    // So that a shorter `keep` holds for what is stored already.
    const until = Math.min(expiryOf(row), at + this.keepOf(name));
    if (!id) return undefined;
    return { id, at, until, values: textsIn(row.values), digests: textsIn(row.digests) };
  }

  private keepOf(name: string): number {
    const kind = this.kinds.find((one) => one.name === name);
    if (!kind) throw new TypeError("A rule names a result that the config lacks.");
    return kind.keepSeconds * SECOND;
  }
}

/** Deletes these rows, even if their time has ended. It gives those that held a result. */
export async function eraseResults(
  table: Table,
  keys: ResultKey[],
  context: RequestContext,
): Promise<ResultKey[]> {
  const deleted = await deleteRows(table, keys.map(rowKeyOf), context);
  return keys.filter((key) => deleted.get(rowKeyOf(key))?.id);
}

function rowKeyOf({ name, user }: ResultKey): string {
  return keyPrefix(RESULT_ROWS, name) + RESULT_ROWS.keyEnd(user);
}

function floorToSecond(ms: number): number {
  return Math.floor(ms / SECOND) * SECOND;
}

function asAttribute(texts: ReadonlyMap<string, string>): AttributeValue {
  return { M: Object.fromEntries([...texts].map(([name, S]) => [name, { S }])) };
}

function textsIn(attribute: AttributeValue | undefined): Map<string, string> {
  const entries = Object.entries(attribute?.M ?? {});
  return new Map(entries.flatMap(([name, { S }]) => (S ? [[name, S]] : [])));
}
