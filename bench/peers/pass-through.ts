// The least that a relay can cost: it checks nothing, and reads nothing in the reply.
import { request } from "node:https";
import { buffer } from "node:stream/consumers";
import type * as job from "./job";

interface Input {
  path: string;
  body?: string;
  files?: Record<string, { base64: string }>;
}

export async function handler(event: job.Event): Promise<job.Result> {
  const { path, body, files = {} } = JSON.parse(event.body ?? "") as Input;
  const parts = Object.values(files).map(({ base64 }) => Buffer.from(base64, "base64"));
  const reply = await new Promise<Buffer>((resolve, reject) => {
    request(`${process.env.BULK_URL}${path}`, { method: "POST" }, (got) => resolve(buffer(got)))
      .on("error", reject)
      .end(body ?? Buffer.concat(parts));
  });
  return { statusCode: 200, body: reply.toString() };
}
