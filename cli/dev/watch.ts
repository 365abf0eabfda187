import { statSync } from "node:fs";

const POLL_MS = 150;

/** Tells one save of a file from another. */
export function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return [ino, size, mtimeMs, ctimeMs].join();
  } catch {
    return "absent";
  }
}

/**
 * Calls `onChange` after each save since the one that `stamp` is of. It polls the path, because
 * `fs.watch` loses a file that an editor replaces by renaming, and hears nothing on some mounts.
 */
export function watchFile(path: string, stamp: string, onChange: () => void): void {
  let reported = stamp;
  let previous = stamp;
  setInterval(() => {
    const current = stampOf(path);
    // A save has several steps, and half a file can be a valid config.
    const isSettled = current === previous;
    previous = current;
    if (!isSettled || current === reported) return;
    reported = current;
    onChange();
  }, POLL_MS);
}
