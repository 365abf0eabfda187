// Cleans and checks text that people have pasted or saved.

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

/**
 * Whether it holds a line break, a tab or any other control character. Spelt as ranges and escapes:
 * \p{Cc} loads Unicode tables, and one raw curly quote in a pattern would make V8 hold the whole
 * bundle in two-byte characters.
 */
export function hasControlCharacter(text: string): boolean {
  return /[^ -~\xa0-\uffff]/.test(text);
}

/** Whether it holds a quote of the kind that word processors put in. */
export function hasCurlyQuote(text: string): boolean {
  return /[\u2018\u2019\u201c\u201d]/.test(text);
}

// What web pages, chats and PDFs put into copied text: odd spaces, joiners and marks of direction.
const INVISIBLE =
  // eslint-disable-next-line no-misleading-character-class -- each is meant by itself
  /[\xa0\xad\u034f\u061c\u115f\u1160\u1680\u180e\u2000-\u200f\u2028-\u202f\u205f-\u206f\u2800\u3000\u3164\ufe00-\ufe0f\ufeff\uffa0]|\udb40[\udc00-\uddef]/g;

/** The text without the characters that cannot be seen, other than plain white space. */
export function withoutInvisible(text: string): string {
  return text.replace(INVISIBLE, "");
}

/** Takes white space and invisible characters off both ends. */
export function trimPasted(text: string): string {
  const blanked = text.replace(INVISIBLE, (found) => " ".repeat(found.length));
  return text.slice(text.length - blanked.trimStart().length, blanked.trimEnd().length);
}

/** A text's length in code points, which is what people count as characters. */
export function countCharacters(text: string): number {
  return text.replace(/[\ud800-\udbff][\udc00-\udfff]/g, "_").length;
}
