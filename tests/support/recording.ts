import { buffer } from "node:stream/consumers";
import type { ServiceName } from "../../sandbox/services";
import type { World } from "./world";

/** Answers 200 in a vendor's place, and keeps each call. A token exchange goes to the stand-in. */
export function recordCalls(world: World, vendor: ServiceName, answer: unknown = {}) {
  const calls = [];
  world.intercept(vendor, async (request, response, real) => {
    if (/^\/v1\.0\/token|generate-token|oauth\/token/.test(request.url))
      return real(request, response);
    const { method, url, headers } = request;
    const body = await buffer(request);
    const form = () => new Response(body, { headers }).formData();
    calls.push({ method, url, headers, body, form });
    const reply = typeof answer === "function" ? answer(calls.at(-1)) : answer;
    response.setHeader("content-type", "application/json");
    response.end(typeof reply === "string" ? reply : JSON.stringify(reply));
  });
  return calls;
}

/** The operation of each call that DynamoDB has had since `from` calls to anything. */
export const tableCalls = (world: World, from = 0) =>
  world.requests
    .slice(from)
    .filter(({ service }) => service === "table")
    .map(({ request }) => String(request.headers["x-amz-target"]).split(".")[1]);
