// A strict reader of base64. Node's own skips what it does not know, and so hides damage.

/** Undefined unless the text is padded and in the standard alphabet. It may have line breaks. */
export function decodeBase64(given: string): Buffer | undefined {
  // Android's default encoder breaks lines.
  const text = given.replace(/[\r\n]/g, "");
  const isWhole = text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text);
  return isWhole ? Buffer.from(text, "base64") : undefined;
}
