// A relay under a quota, with Powertools' idempotency utility on the broker's table.
import { IdempotencyConfig, makeIdempotent } from "@aws-lambda-powertools/idempotency";
import { DynamoDBPersistenceLayer } from "@aws-lambda-powertools/idempotency/dynamodb";
import { Logger } from "@aws-lambda-powertools/logger";
import { getSecret } from "@aws-lambda-powertools/parameters/secrets";
import type { Context } from "aws-lambda";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { client, count } from "./count";
import * as job from "./job";

interface Call {
  sub: unknown;
  idempotencyKey: string;
  path: string;
  body: string;
}

const logger = new Logger({ serviceName: "api" });
const keys = createRemoteJWKSet(new URL(job.JWKS_URI));
const expected = { issuer: job.ISSUER, audience: job.AUDIENCE };

async function relay({ sub, path, body }: Call, apiKey: string): Promise<job.Result> {
  await count(sub);
  const headers = { authorization: `Bearer ${apiKey}`, "content-type": "application/json" };
  const reply = await fetch(`${process.env.SLOW_URL}${path}`, { method: "POST", headers, body });
  return { statusCode: reply.status, body: await reply.text() };
}

// As in the broker, a key is private to its caller, and holds for one request.
const config = new IdempotencyConfig({
  eventKeyJmesPath: "[sub, idempotencyKey]",
  payloadValidationJmesPath: "[path, body]",
});
const persistenceStore = new DynamoDBPersistenceLayer({
  tableName: process.env.BROKER_TABLE ?? "",
  keyAttr: "pk",
  expiryAttr: "expiresAt",
  awsSdkV3Client: client,
});
const relayOnce = makeIdempotent(relay, { config, persistenceStore });

export async function handler(event: job.Event, context: Context): Promise<job.Result> {
  config.registerLambdaContext(context);
  const [caller, secret] = await Promise.all([
    jwtVerify(job.bearerToken(event), keys, expected).catch(() => undefined),
    getSecret<{ key: string }>(`${process.env.BROKER_SECRET_PREFIX}api/slow`, {
      transform: "json",
      maxAge: 300,
    }),
  ]);
  if (!caller) return job.UNAUTHENTICATED;
  const { sub } = caller.payload;
  const call = { ...(JSON.parse(event.body ?? "") as Call), sub };
  const reply = await relayOnce(call, secret?.key ?? "");
  logger.info("relayed", { requestId: context.awsRequestId, sub, status: reply.statusCode });
  return reply;
}
