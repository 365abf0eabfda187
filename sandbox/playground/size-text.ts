// Sizes as a person would say them.
const UNITS = [
  ["MB", 1_000_000],
  ["kB", 1000],
] as const;

/** With the exact count too, since a file one byte over its limit rounds to the same size. */
export function sizeInWords(bytes: number): string {
  const exact = `${bytes.toLocaleString("en")} ${bytes === 1 ? "byte" : "bytes"}`;
  const [unit, size] = UNITS.find((one) => bytes >= one[1]) ?? [];
  return size ? `${Number((bytes / size).toFixed(1))} ${unit} (${exact})` : exact;
}

/** As in "me.jpg is 3 MB (3,000,000 bytes)". */
export function fileSizesInWords(files: Iterable<File>): string {
  return [...files].map(({ name, size }) => `${name} is ${sizeInWords(size)}`).join(", and ");
}
