import fc from "fast-check";
import { localAwsEnvironment } from "../../sandbox/aws/environment";

// Whatever a test forgets to set, it cannot reach real AWS.
for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) delete process.env[name];
// Nor a proxy, through which the commands would send their calls to loopback.
process.env.NO_PROXY = [process.env.NO_PROXY ?? process.env.no_proxy ?? [], "127.0.0.1"]
  .flat()
  .join();
const NOWHERE = "http://127.0.0.1:9";
Object.assign(process.env, localAwsEnvironment(NOWHERE, NOWHERE), { AWS_ENDPOINT_URL: NOWHERE });

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261221), numRuns: 200 });
