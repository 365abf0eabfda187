const [BACKSLASH, PERCENT, AMPERSAND, HASH, SEMICOLON] = [0x5c, 0x25, 0x26, 0x23, 0x3b];
const [QUOTE, SLASH, LETTER_U, LETTER_X] = [0x22, 0x2f, 0x75, 0x78];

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
 * Undoes the escapes that JSON, URL and HTML encoders give to the characters of a key or of base64,
 * and drops zero bytes. Byte by byte, since a pattern makes a string for each of millions of escapes.
 */
function unescaped(bytes: Buffer): Buffer {
  if (![PERCENT, BACKSLASH, AMPERSAND, 0].some((byte) => bytes.includes(byte))) return bytes;
  const plain = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length;) {
    const byte = bytes[at] ?? 0;
    const mayEscape = byte === PERCENT || byte === BACKSLASH || byte === AMPERSAND;
    const escape = mayEscape ? escapeAt(bytes, at) : NaN;
    if (escape >= 0) {
      plain[length++] = escape;
      at += escape >> 8;
    } else {
      if (byte !== 0) plain[length++] = byte;
      at++;
    }
  }
  return plain.subarray(0, length);
}

/** The byte that an escape stands for, with the escape's length above it. NaN if there is none. */
function escapeAt(bytes: Buffer, at: number): number {
  const [first, second = 0] = [bytes[at], bytes[at + 1]];
  if (first === PERCENT) return packed(3, numberAt(bytes, at + 1, 2, 16));
  if (first === BACKSLASH) {
    if (second === QUOTE || second === SLASH || second === BACKSLASH) return packed(2, second);
    return lower(second) === LETTER_U ? packed(6, numberAt(bytes, at + 2, 4, 16)) : NaN;
  }
  if (second !== HASH) return NaN;
  if (bytes[at + 4] === SEMICOLON) return packed(5, numberAt(bytes, at + 2, 2, 10));
  if (bytes[at + 5] !== SEMICOLON) return NaN;
  const isHex = lower(bytes[at + 2] ?? 0) === LETTER_X;
  return packed(6, isHex ? numberAt(bytes, at + 3, 2, 16) : numberAt(bytes, at + 2, 3, 10));
}

function packed(length: number, byte: number): number {
  return byte < 256 ? length * 256 + byte : NaN;
}

function numberAt(bytes: Buffer, at: number, digits: number, base: number): number {
  let value = 0;
  for (let end = at + digits; at < end; at++) {
    const byte = bytes[at] ?? 0;
    const digit =
      byte >= 0x30 && byte <= 0x39 ? byte - 0x30 : byte > 0x40 ? lower(byte) - 0x57 : base;
    if (digit >= base) return NaN;
    value = value * base + digit;
  }
  return value;
}

function lower(letter: number): number {
  return letter | 0x20;
}
