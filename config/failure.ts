/** A failure that the user can mend. It is printed as it is, with no stack. */
export class Failure extends Error {}

/** Makes text from a file or a token safe to print: no control character reaches the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function say(...lines: string[]): void {
  process.stdout.write(`${printable(lines.join("\n"))}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`Warning: ${printable(text)}\n`);
}
