// What every rival does once it has a verified caller and the secret.
import { createHmac, randomInt } from "node:crypto";
import type { UpdateItemInput } from "@aws-sdk/client-dynamodb";
import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from "aws-lambda";

export type Event = APIGatewayProxyEventV2;
export type Result = APIGatewayProxyStructuredResultV2;

export interface FaceIdSecret {
  apiKey: string;
  apiSecret: string;
}

export const { ISSUER = "", JWKS_URI = "", AUDIENCE = "" } = process.env;
export const SECRET_ID = `${process.env.BROKER_SECRET_PREFIX}faceid`;
export const UNAUTHENTICATED: Result = { statusCode: 401, body: '{"code":"unauthenticated"}' };

export const DAILY_QUOTA = 1_000_000;

/** The same write that the broker makes for a quota. */
export function countOf(sub: unknown): UpdateItemInput {
  const day = Math.floor(Date.now() / 86_400_000);
  return {
    TableName: process.env.BROKER_TABLE,
    Key: { pk: { S: `rival#${String(sub)}#${day}` } },
    UpdateExpression: "ADD used :add SET expiresAt = :expiresAt",
    ConditionExpression: "attribute_not_exists(used) OR used <= :most",
    ExpressionAttributeValues: {
      ":add": { N: "1" },
      ":most": { N: String(DAILY_QUOTA - 1) },
      ":expiresAt": { N: String((day + 1) * 86_400) },
    },
    ReturnValues: "UPDATED_NEW",
  };
}

export function bearerToken(event: Event): string {
  return event.headers.authorization?.replace(/^Bearer /, "") ?? "";
}

export function signReply({ apiKey, apiSecret }: FaceIdSecret): Result {
  const now = Math.floor(Date.now() / 1000);
  const text = `a=${apiKey}&b=${now + 100}&c=${now}&d=${randomInt(1e9, 1e10)}`;
  const digest = createHmac("sha1", apiSecret).update(text).digest();
  const sign = Buffer.concat([digest, Buffer.from(text)]).toString("base64");
  const expiresAt = new Date((now + 100) * 1000).toISOString();
  return {
    statusCode: 200,
    headers: { "content-type": "application/json", "cache-control": "no-store" },
    body: JSON.stringify({ sign, signVersion: "hmac_sha1", expiresAt, expiresIn: 100 }),
  };
}
