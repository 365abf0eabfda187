// A cache whose memory has a limit.

/**
 * A map that forgets its oldest entries once its keys pass `maxCharacters` in all, so that no
 * number or size of callers can grow an instance. An LRU package would add to every cold start.
 */
export class BoundedMap<Value> {
  private readonly entries = new Map<string, Value>();
  private characters = 0;

  constructor(private readonly maxCharacters: number) {}

  get(key: string): Value | undefined {
    return this.entries.get(key);
  }

  set(key: string, value: Value): void {
    if (!this.entries.has(key)) this.characters += key.length;
    this.entries.set(key, value);
    if (this.characters > this.maxCharacters) this.forgetOldestQuarter();
  }

  delete(key: string): void {
    if (this.entries.delete(key)) this.characters -= key.length;
  }

  // In batches, since finding a Map's first key walks over the slots of those deleted before it.
  private forgetOldestQuarter(): void {
    for (const key of this.entries.keys()) {
      if (this.characters <= this.maxCharacters * 0.75) return;
      this.delete(key);
    }
  }
}
