// Reads { keys, issuer, audience, tokens }, and prints whether jose takes each token.
import { json } from "node:stream/consumers";
import { createLocalJWKSet, jwtVerify } from "jose";

const { keys, issuer, audience, tokens } = await json(process.stdin);
const keySet = createLocalJWKSet({ keys });
const options = { issuer, audience, requiredClaims: ["exp", "sub"], clockTolerance: 30 };

async function takes(token, key = keySet) {
  try {
    await jwtVerify(token, key, options);
    return true;
  } catch (error) {
    if (error.code !== "ERR_JWKS_MULTIPLE_MATCHING_KEYS") return false;
    for await (const one of error) if (await takes(token, one)) return true;
    return false;
  }
}

process.stdout.write(JSON.stringify(await Promise.all(tokens.map((token) => takes(token)))));
