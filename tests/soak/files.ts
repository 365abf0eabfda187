// A file travels with its digest, so that the vendor can tell whether it arrived whole.
import { createHash } from "node:crypto";
import type { Incoming } from "../../sandbox/http";
import { readMultipart } from "../../sandbox/vendors/stand-in";

const SIZES = [1, 2000, 100_000];
// What would end a part, if the broker's boundary were weak or its framing wrong.
const AWKWARD_END = "\r\n--\r\n";

const digestOf = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

export function upload(name: string, serial: number, fields: object) {
  const outputLength = SIZES[serial % SIZES.length];
  const noise = createHash("shake256", { outputLength }).update(String(serial)).digest();
  const bytes = Buffer.concat([noise, Buffer.from(AWKWARD_END)]);
  return {
    form: { ...fields, sha256: digestOf(bytes) },
    files: { [name]: { base64: bytes.toString("base64"), filename: "照片.jpg" } },
  };
}

/** Undefined for a request that promises no file. */
export async function isFileWhole(request: Incoming) {
  if (!request.body.includes('name="sha256"')) return undefined;
  const form = await readMultipart(request);
  const file = [...form.values()].find((value) => value instanceof Blob);
  return !!file && digestOf(Buffer.from(await file.arrayBuffer())) === form.get("sha256");
}
