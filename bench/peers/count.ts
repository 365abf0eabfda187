// A rival's quota. It is left out of the bundles that are built without one.
import { DynamoDBClient, UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { countOf } from "./job";

export const client = new DynamoDBClient();

export async function count(sub: unknown): Promise<void> {
  await client.send(new UpdateItemCommand(countOf(sub)));
}
