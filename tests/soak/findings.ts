const EXAMPLES_KEPT = 3;

/** Counts by name. */
export class Tally extends Map<string, number> {
  add(name: string, amount = 1) {
    this.set(name, this.of(name) + amount);
  }

  of(name: string) {
    return this.get(name) ?? 0;
  }

  override toString() {
    const lines = [...this].sort().map(([name, count]) => `${name}: ${count.toLocaleString("en")}`);
    return lines.join("\n") || "none";
  }
}

/** The checks that failed, with the first few cases of each. */
export class Findings {
  private readonly counts = new Tally();
  private readonly examples: string[] = [];

  fail(check: string, example: string) {
    this.counts.add(check);
    if (this.counts.of(check) <= EXAMPLES_KEPT) this.examples.push(`${check}: ${example}`);
  }

  get total() {
    return [...this.counts.values()].reduce((sum, count) => sum + count, 0);
  }

  list() {
    const totals = [...this.counts].map(([check, count]) => `${check}: ${count} in all`);
    return [...this.examples, ...totals];
  }
}
