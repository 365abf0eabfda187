// Builds form bodies, and keeps callers from setting the fields that hold the credential.
import { randomUUID } from "node:crypto";
import { invalid } from "../../problem";
import type { FilePart } from "../../requests/files";
import type { Fields, VendorRequest } from "../../requests/vendor-request";

/** The content type of a form with no files. */
export const URL_ENCODED = "application/x-www-form-urlencoded";

/**
 * A multipart body and its header. The caller cannot guess the boundary, so no value can end its
 * own part and start another.
 */
export function multipart(
  fields: Fields,
  files: readonly FilePart[] = [],
): { headers: { "Content-Type": string }; body: Buffer } {
  const boundary = randomUUID();
  const head = (name: string): string =>
    `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`;
  const parts = [
    ...fields.map(([name, value]) => `${head(name)}\r\n\r\n${value}\r\n`),
    ...files.flatMap(({ name, filename, contentType, bytes }) => [
      `${head(name)}; filename="${filename}"\r\nContent-Type: ${contentType}\r\n\r\n`,
      bytes,
      "\r\n",
    ]),
    `--${boundary}--\r\n`,
  ];
  return {
    headers: { "Content-Type": `multipart/form-data; boundary=${boundary}` },
    body: Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part) : part))),
  };
}

/** Whether the query, the form or the files have one of `names`, under any spelling. */
export function setsAny(request: VendorRequest, names: readonly string[]): boolean {
  const { query, form = [], files = [] } = request;
  const given = [...[...query, ...form].map(([name]) => name), ...files.map(({ name }) => name)];
  const wanted = names.flatMap(readingsOf);
  return given.flatMap(readingsOf).some((name) => wanted.includes(name));
}

/** Throws a 400 if the request sets one of `names`, which the broker's own value must fill. */
export function refuseBrokersFields(request: VendorRequest, names: readonly string[]): void {
  if (!setsAny(request, names)) return;
  throw invalid(
    `The broker sets ${names.join(" and ")}: leave them out of \`form\`, \`files\` and \`path\`.`,
  );
}

// Web frameworks read `sign[]` and `[sign]` as `sign`, and `sign.version` as `sign_version`.
function readingsOf(name: string): string[] {
  const lowered = name.trim().toLowerCase();
  const [head = ""] = lowered.replace(/^[[\]]+/, "").split(/[[\]]/, 1);
  return [head, lowered].map((reading) => reading.replace(/[. []/g, "_"));
}
