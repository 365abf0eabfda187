// Decompresses a reply, with a limit on its size.

type Unpacker = (packed: Buffer, options: { maxOutputLength: number }) => Buffer;

/**
 * Undoes a reply's Content-Encoding, within `maxBytes`. Some servers compress though asked not to,
 * and a compressed body could not be searched for credentials.
 */
export async function unpack(
  body: Buffer,
  contentEncoding: string,
  maxBytes: number,
): Promise<Buffer | "too large" | "unreadable"> {
  // The last two are no codings at all, but servers send them.
  const isCoding = (name: string): boolean => !["", "identity", "none", "utf-8"].includes(name);
  const codings = contentEncoding
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(isCoding);
  // A 204 names the coding that its body would have had.
  if (codings.length === 0 || body.length === 0) return body;
  if (codings.length > 2) return "unreadable";

  // Loaded only now, as it would add to every cold start.
  const zlib = await import("node:zlib");
  const unpackers = new Map<string, Unpacker | undefined>([
    ["gzip", zlib.gunzipSync],
    ["x-gzip", zlib.gunzipSync],
    ["br", zlib.brotliDecompressSync],
    ["zstd", (zlib as { zstdDecompressSync?: Unpacker }).zstdDecompressSync],
    // RFC 9110, 8.4.1.2: some servers leave out the wrapper, whose first byte ends in 8.
    [
      "deflate",
      (packed, options) =>
        ((packed[0] ?? 0) % 16 === 8 ? zlib.inflateSync : zlib.inflateRawSync)(packed, options),
    ],
  ]);
  let bytes = body;
  for (const coding of codings.reverse()) {
    const unpacker = unpackers.get(coding);
    if (!unpacker) return "unreadable";
    try {
      bytes = unpacker(bytes, { maxOutputLength: maxBytes });
    } catch (error) {
      const isTooLarge = (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE";
      return isTooLarge ? "too large" : "unreadable";
    }
  }
  return bytes;
}
