import { readFileSync, statSync } from "node:fs";
import { decodeText } from "../../shared/base/text";
import { Failure } from "../failure";

const MAX_FILE_BYTES = 4 * 1024 * 1024;
const REASONS: Partial<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** `label` stands for the path in messages, for a path that might be a secret typed by mistake. */
export function readBytes(path: string, label = path): Buffer {
  try {
    if (statSync(path).size <= MAX_FILE_BYTES) return readFileSync(path);
  } catch (error) {
    const { code = "an error" } = error as NodeJS.ErrnoException;
    throw new Failure(`Cannot read ${label}: ${REASONS[code] ?? code}.`);
  }
  throw new Failure(`Cannot read ${label}: it is over 4 MiB.`);
}

export function textOf(bytes: Buffer, label: string): string {
  const text = decodeText(bytes);
  if (text === undefined) throw new Failure(`${label} is not UTF-8 or UTF-16. Save it as UTF-8.`);
  return text;
}

export function readText(path: string, label = path): string {
  return textOf(readBytes(path, label), label);
}
