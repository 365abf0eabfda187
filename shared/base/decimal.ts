// Compares numbers as text, since an 18-digit id does not survive as a JavaScript number.

// Each rule that has a range for a number reads all of its characters again.
const MAX_CHARACTERS = 10_000;

/** No exponent, plus sign, space, leading zero or negative zero: every parser reads it one way. */
export function isPlainDecimal(text: string): boolean {
  return text.length <= MAX_CHARACTERS && /^(?!-0(\.0*)?$)-?(0|[1-9]\d*)(\.\d+)?$/.test(text);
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

/** A JSON number with an exponent as the plain decimal that it equals. Any other stays as it is. */
export function expandExponent(text: string): string {
  const [, sign = "", whole = "", fraction = "", exponent] =
    /^(-?)(\d+)(?:\.(\d+))?e([+-]?\d+)$/i.exec(text) ?? [];
  const shift = Number(exponent);
  if (!(Math.abs(shift) + text.length <= MAX_CHARACTERS)) return text;

  const digits = whole + fraction;
  const [first, last] = [digits.search(/[1-9]/), digits.search(/[1-9]0*$/)];
  if (first < 0) return "0";
  const significant = digits.slice(first, last + 1);
  const point = whole.length + shift - first;
  if (point <= 0) return `${sign}0.${"0".repeat(-point)}${significant}`;
  if (point >= significant.length) return sign + significant.padEnd(point, "0");
  return `${sign}${significant.slice(0, point)}.${significant.slice(point)}`;
}
