// Fetches receipts from the built `results` function, and has jose verify them.
import { join } from "node:path";
import { run } from "./command";
import { sha256 } from "./sha256";
import type { World } from "./world";

/** A request's file with these bytes, and the digest of such a file. */
export const fileOf = (bytes: string | Buffer) => ({
  base64: Buffer.from(bytes).toString("base64"),
});
export const digestOf = ({ base64 }) => sha256(Buffer.from(base64, "base64"));

export function receiptsOf(world: World) {
  const instance = world.spawn("results");
  const ask = (name: string, sub: string, body?: object) =>
    instance.post(`results/${name}/receipt`, body, { claims: { sub } });
  const keys = () => instance.post("results/jwks.json", undefined, { token: null, method: "GET" });

  /** Each check is a receipt, with the `audience` and `subject` that it must have. */
  async function judge(checks: object[]) {
    const usual = { issuer: `token-broker/${world.stage}`, now: world.now() };
    const input = { ...(await keys()).json, checks: checks.map((one) => ({ ...usual, ...one })) };
    const script = join(__dirname, "jose-receipts.mjs");
    const { stdout } = await run(process.execPath, [script], { input: JSON.stringify(input) });
    return JSON.parse(stdout);
  }

  return {
    instance,
    ask,
    keys,
    judge,
    /** The `result` in a receipt that jose has verified. */
    async verified(name: string, sub: string) {
      const { json } = await ask(name, sub);
      expect(json).toHaveProperty("receipt");
      const [judged] = await judge([{ receipt: json.receipt, audience: name, subject: sub }]);
      expect(judged).toHaveProperty("payload");
      return judged.payload.result;
    },
    async expectNone(name: string, sub: string) {
      expect((await ask(name, sub)).json).toMatchObject({ status: 404, code: "no_result" });
    },
  };
}

/** Runs `meanwhile` once `call` has reached the vendor, and only then lets the vendor answer. */
export async function whileRunning(world: World, vendor: string, call, meanwhile) {
  const arrived = new Promise((resolve) =>
    world.intercept(vendor, (request, response, real) => {
      world.restore(vendor);
      resolve(() => real(request, response));
    }),
  );
  const running = call();
  const refused = running.then(({ text }) => Promise.reject(new Error(`It never ran: ${text}`)));
  const answer = await Promise.race([arrived, refused]);
  await meanwhile();
  answer();
  return running;
}
