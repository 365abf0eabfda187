/** Decodes a file as editors and PowerShell save it: UTF-8 or UTF-16, marked or not. */
export function decodeText(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

// Our files start with an ASCII character, so unmarked UTF-16 shows as a zero byte beside it.
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

// Spelt as ranges and escapes: \p{Cc} loads Unicode tables, and one raw curly quote in a pattern
// would make V8 hold the whole bundle in two-byte characters.
export function hasControlCharacter(text: string): boolean {
  return /[^ -~\xa0-\uffff]/.test(text);
}

export function hasCurlyQuote(text: string): boolean {
  return /[\u2018\u2019\u201c\u201d]/.test(text);
}
