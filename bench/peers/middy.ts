import middy from "@middy/core";
import httpCors from "@middy/http-cors";
import httpErrorHandler from "@middy/http-error-handler";
import secretsManager from "@middy/secrets-manager";
import { clearCache } from "@middy/util";
import { JwtVerifier } from "aws-jwt-verify";
import type { Context } from "aws-lambda";
import { count } from "./count";
import * as job from "./job";
import { answeringPings } from "./ping";

const verifier = JwtVerifier.create({
  issuer: job.ISSUER,
  audience: job.AUDIENCE,
  jwksUri: job.JWKS_URI,
});

async function sign(event: job.Event, context: Context): Promise<job.Result> {
  const caller = await verifier.verify(job.bearerToken(event)).catch(() => undefined);
  if (!caller) return job.UNAUTHENTICATED;
  if (process.env.WITH_QUOTA) await count(caller.sub);
  console.log(JSON.stringify({ requestId: context.awsRequestId, sub: caller.sub, status: 200 }));
  return job.signReply((context as Context & { faceid: job.FaceIdSecret }).faceid);
}

const secrets = secretsManager({
  fetchData: { faceid: job.SECRET_ID },
  cacheExpiry: 300_000,
  setToContext: true,
}) as middy.MiddlewareObj;

// Without the early timeout, which costs a timer for each request and has no match in our function.
const OPTIONS = { timeoutEarlyInMillis: 0 };
const serve = middy<job.Event, job.Result>(OPTIONS)
  .use(httpCors({ origins: ["https://app.example.com"] }))
  .use(httpErrorHandler())
  .use(secrets)
  .handler(sign);

export const handler = answeringPings(serve, (context) => {
  clearCache();
  return Promise.all([verifier.hydrate(), middy(OPTIONS).use(secrets)({}, context)]);
});
