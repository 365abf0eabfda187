// Writes the functions' log lines, from which CloudWatch also takes their metrics.
import type { JsonObject } from "../base/json";
import type { Problem } from "../problem";
import type { Note } from "../context";

/** Where the broker's metrics are found in CloudWatch. */
export const NAMESPACE = "TokenBroker";

/** A metric is a field of the line that CloudWatch is told to read. */
export interface Metrics {
  /** For the whole deployment. */
  counts: readonly string[];
  /** In milliseconds, for each function. */
  times: readonly string[];
}

/** Whose metrics a line has. `Deployment` is the table's name. */
export interface Dimensions {
  Deployment: string;
  Function: string;
}

/**
 * Makes a writer of JSON lines in CloudWatch's embedded metric format. Each metric has one fixed
 * set of dimensions, since each set is billed. AWS's own EMF library would add to every cold start.
 */
export function metricLogger(
  { counts, times }: Metrics,
  dimensions: Dimensions,
): (fields: JsonObject) => void {
  const directives = [
    { names: times, Unit: "Milliseconds", by: ["Deployment", "Function"] },
    { names: counts, Unit: "Count", by: ["Deployment"] },
  ].flatMap(({ names, Unit, by }) => {
    const Metrics = names.map((Name) => ({ Name, Unit }));
    return names.length > 0 ? { Namespace: NAMESPACE, Dimensions: [by], Metrics } : [];
  });
  // Most of each line is the same, so that part is serialised once.
  const fixed = `${JSON.stringify(dimensions).slice(1, -1)},"_aws":{"CloudWatchMetrics":${JSON.stringify(directives)}`;
  return (fields) => {
    // Not console.log: Lambda would put a prefix before the JSON.
    process.stdout.write(
      `${JSON.stringify(fields).slice(0, -1)},${fixed},"Timestamp":${Date.now()}}}\n`,
    );
  };
}

/** What failed and its cure, then any fault that was outlived. Null when all went well. */
export function causeOf(problem: Problem | undefined, notes: readonly Note[]): string | null {
  if (!problem && notes.length === 0) return null;
  const causes = notes.map(({ text }) => text);
  if (problem) causes.unshift(problem.cause);
  return [...new Set(causes)].join(" ");
}
