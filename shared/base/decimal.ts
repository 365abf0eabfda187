// Compares numbers as text, since an 18-digit id does not survive as a JavaScript number.

/**
 * No exponent, plus sign, space, leading zero or negative zero: every parser reads it one way. And at
 * most 10,000 characters, since each rule that has a range for it reads all of them again.
 */
export function isPlainDecimal(text: string): boolean {
  return text.length <= 10_000 && /^(?!-0(\.0*)?$)-?(0|[1-9]\d*)(\.\d+)?$/.test(text);
}

/** Orders two plain decimals by their digits, so that neither is rounded. */
export function compareDecimals(a: string, b: string): number {
  const isNegative = a.startsWith("-");
  if (isNegative !== b.startsWith("-")) return isNegative ? -1 : 1;
  if (isNegative) return compareDecimals(b.slice(1), a.slice(1));

  const [aWhole = "", aFraction = ""] = a.split(".");
  const [bWhole = "", bFraction = ""] = b.split(".");
  if (aWhole.length !== bWhole.length) return aWhole.length - bWhole.length;
  const width = Math.max(aFraction.length, bFraction.length);
  const aDigits = aWhole + aFraction.padEnd(width, "0");
  const bDigits = bWhole + bFraction.padEnd(width, "0");
  return Number(aDigits > bDigits) - Number(aDigits < bDigits);
}
