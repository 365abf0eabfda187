// Splits work into batches, and runs a bounded number of them at once.

/** The items in order, in lists of at most `size`. */
export function chunksOf<Item>(items: readonly Item[], size: number): Item[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, n) => items.slice(n * size, (n + 1) * size));
}

/**
 * Works on `width` items at a time, and starts no more after a failure. It ends only when all that
 * it started has ended, as Lambda would freeze the rest mid-call.
 */
export async function inParallel<Item>(
  items: readonly Item[],
  width: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = items.values();
  const failures: unknown[] = [];
  async function drain(): Promise<void> {
    for (const item of queue) {
      if (failures.length > 0) return;
      await work(item).catch((error: unknown) => failures.push(error));
    }
  }
  await Promise.all(items.slice(0, width).map(drain));
  if (failures.length > 0) throw failures[0];
}
