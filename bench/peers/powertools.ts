import { Logger } from "@aws-lambda-powertools/logger";
import { getSecret } from "@aws-lambda-powertools/parameters/secrets";
import type { Context } from "aws-lambda";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { count } from "./count";
import * as job from "./job";
import { answeringPings } from "./ping";

const logger = new Logger({ serviceName: "faceid" });
const keys = createRemoteJWKSet(new URL(job.JWKS_URI));
const expected = { issuer: job.ISSUER, audience: job.AUDIENCE };

async function sign(event: job.Event, context: Context): Promise<job.Result> {
  const [caller, secret] = await Promise.all([
    jwtVerify(job.bearerToken(event), keys, expected).catch(() => undefined),
    getSecret(job.SECRET_ID, { transform: "json", maxAge: 300 }),
  ]);
  if (!caller) return job.UNAUTHENTICATED;
  if (process.env.WITH_QUOTA) await count(caller.payload.sub);
  logger.info("signed", { requestId: context.awsRequestId, sub: caller.payload.sub });
  return job.signReply(secret as unknown as job.FaceIdSecret);
}

export const handler = answeringPings(sign, () =>
  Promise.all([
    keys.reload(),
    getSecret(job.SECRET_ID, { transform: "json", maxAge: 300, forceFetch: true }),
  ]),
);
