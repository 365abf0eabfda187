// Reads { keys, checks }, and prints what jose makes of each receipt: its parts, or its error's code.
import { json } from "node:stream/consumers";
import { calculateJwkThumbprint, createLocalJWKSet, jwtVerify } from "jose";

const { keys, checks } = await json(process.stdin);
const keySet = createLocalJWKSet({ keys });

async function judge({ receipt, now, ...expected }) {
  const options = { algorithms: ["ES256"], typ: "receipt+jwt", currentDate: new Date(now) };
  try {
    const { payload, protectedHeader } = await jwtVerify(receipt, keySet, {
      ...options,
      ...expected,
    });
    const thumbprint = await calculateJwkThumbprint(
      keys.find(({ kid }) => kid === protectedHeader.kid),
    );
    return { payload, header: protectedHeader, thumbprint };
  } catch (error) {
    return { error: error.code };
  }
}

process.stdout.write(JSON.stringify(await Promise.all(checks.map(judge))));
