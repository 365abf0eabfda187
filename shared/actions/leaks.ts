// Searches a vendor's reply for the broker's own credentials, which a vendor may quote in an error.

// One byte as URL and JSON encoders write it, as HTML encoders do, or after a backslash.
const ESCAPE = /(?:%|\\u00)([\da-f]{2})|&#(x[\da-f]{2}|[01]?\d\d|2[0-4]\d|25[0-5]);|\\(["/\\])/iy;

/** Whether `bytes` hold any of `hidden`: as it is, escaped once, or in UTF-16. */
export function repeatsAny(bytes: Buffer, hidden: readonly string[]): boolean {
  const plain = unescaped(bytes);
  const haystacks = plain.length === bytes.length ? [bytes] : [bytes, plain];
  // What looks like an escape inside a key, such as `%41`, was undone with the rest.
  const needles = hidden.flatMap((secret) =>
    /[%\\&]/.test(secret) ? [secret, unescaped(Buffer.from(secret))] : [secret],
  );
  return needles.some((needle) => haystacks.some((haystack) => haystack.includes(needle)));
}

/**
 * Undoes each escape, and drops zero bytes. It fills a buffer, since `replace` would hold each of
 * millions of escapes in memory at once.
 */
function unescaped(bytes: Buffer): Buffer {
  if (!["%", "\\", "&", "\0"].some((sign) => bytes.includes(sign))) return bytes;
  const [text, plain] = [bytes.toString("latin1"), Buffer.allocUnsafe(bytes.length)];
  let length = 0;
  for (let at = 0; at < text.length;) {
    const isSign = text[at] === "%" || text[at] === "\\" || text[at] === "&";
    if (isSign) ESCAPE.lastIndex = at;
    const escape = isSign && ESCAPE.exec(text);
    const byte = escape ? byteFor(escape) : text.charCodeAt(at);
    if (escape || byte !== 0) plain[length++] = byte;
    at += escape ? escape[0].length : 1;
  }
  return plain.subarray(0, length);
}

function byteFor([, hex, entity, quoted]: RegExpExecArray): number {
  return hex ? parseInt(hex, 16) : (quoted?.charCodeAt(0) ?? Number(`0${entity}`));
}
