// The least that the job can cost: Node's own modules, with no deadline, retry or expiry of a cache.
import {
  createHmac,
  createPublicKey,
  hash,
  type JsonWebKey,
  type KeyObject,
  verify,
} from "node:crypto";
import { Agent, request, type RequestOptions } from "node:https";
import { json } from "node:stream/consumers";
import { connect } from "node:tls";
import type { Context } from "aws-lambda";
import * as job from "./job";

function fetchJson<Reply>(url: string, options: RequestOptions = {}, body = ""): Promise<Reply> {
  return new Promise((resolve, reject) => {
    request(url, options, (reply) => resolve(json(reply) as Promise<Reply>))
      .on("error", reject)
      .end(body);
  });
}

async function readKeys(): Promise<Map<unknown, KeyObject>> {
  const { keys } = await fetchJson<{ keys: JsonWebKey[] }>(job.JWKS_URI);
  return new Map(keys.map((key) => [key.kid, createPublicKey({ key, format: "jwk" })]));
}

function callAws<Reply>(
  url: string,
  [service, target]: [string, string],
  input: object,
  options: RequestOptions = {},
): Promise<Reply> {
  const { AWS_REGION, ...env } = process.env;
  const body = JSON.stringify(input);
  const date = new Date().toISOString().replace(/[-:]|\.\d+/g, "");
  const headers = {
    "content-type": "application/x-amz-json-1.0",
    host: new URL(url).host,
    "x-amz-date": date,
    "x-amz-target": target,
  };
  const names = Object.keys(headers).join(";");
  const lines = Object.entries(headers).map((header) => `${header.join(":")}\n`);
  const canonical = ["POST", "/", "", lines.join(""), names, hash("sha256", body)].join("\n");
  const context = `${date.slice(0, 8)}/${AWS_REGION}/${service}/aws4_request`;
  const text = ["AWS4-HMAC-SHA256", date, context, hash("sha256", canonical)].join("\n");
  const signature = [...context.split("/"), text].reduce(
    (key, part) => createHmac("sha256", key).update(part).digest(),
    Buffer.from(`AWS4${env.AWS_SECRET_ACCESS_KEY}`),
  );
  const authorization = `AWS4-HMAC-SHA256 Credential=${env.AWS_ACCESS_KEY_ID}/${context}, SignedHeaders=${names}, Signature=${signature.toString("hex")}`;
  return fetchJson(
    url,
    { ...options, method: "POST", headers: { ...headers, authorization } },
    body,
  );
}

async function readSecret(): Promise<job.FaceIdSecret> {
  const { SecretString } = await callAws<{ SecretString: string }>(
    process.env.AWS_ENDPOINT_URL_SECRETS_MANAGER ?? "",
    ["secretsmanager", "secretsmanager.GetSecretValue"],
    { SecretId: job.SECRET_ID },
  );
  return JSON.parse(SecretString) as job.FaceIdSecret;
}

/** Opens DynamoDB's connection now, for the counts to use. */
function openCounter(): (sub: unknown) => Promise<void> {
  const url = process.env.AWS_ENDPOINT_URL_DYNAMODB ?? "";
  const { hostname: host, port } = new URL(url);
  const socket = connect({ host, port: Number(port) });
  const agent = Object.assign(new Agent({ keepAlive: true }), { createConnection: () => socket });
  return async (sub) => {
    const call: [string, string] = ["dynamodb", "DynamoDB_20120810.UpdateItem"];
    const reply = await callAws<{ Attributes?: object }>(url, call, job.countOf(sub), { agent });
    if (!reply.Attributes) throw new Error("The count failed.");
  };
}

const loaded = Promise.all([readKeys(), readSecret()]);
const count = process.env.WITH_QUOTA ? openCounter() : undefined;

function decode(part: string): Record<string, unknown> {
  return JSON.parse(Buffer.from(part, "base64url").toString()) as Record<string, unknown>;
}

export async function handler(event: job.Event, context: Context): Promise<job.Result> {
  const [keys, secret] = await loaded;
  const [header = "", payload = "", signature = ""] = job.bearerToken(event).split(".");
  const key = keys.get(decode(header).kid);
  const { iss, aud, exp, sub } = decode(payload);
  const isValid =
    key &&
    verify(
      "sha256",
      Buffer.from(`${header}.${payload}`),
      key,
      Buffer.from(signature, "base64url"),
    ) &&
    iss === job.ISSUER &&
    aud === job.AUDIENCE &&
    Number(exp) * 1000 > Date.now();
  if (!isValid) return job.UNAUTHENTICATED;
  if (count) await count(sub);
  process.stdout.write(
    `${JSON.stringify({ requestId: context.awsRequestId, sub, status: 200 })}\n`,
  );
  return job.signReply(secret);
}
