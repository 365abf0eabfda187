import type { JsonObject } from "../base/json";
import type { Problem } from "../problem";
import type { Scope } from "../scope";

/** A metric is a field of the line that CloudWatch is told to read. */
export type MetricUnits = Readonly<Record<string, "Count" | "Milliseconds">>;

/**
 * Makes a writer of JSON lines in CloudWatch's embedded metric format. Dimensions are fixed here,
 * so no caller can create a metric. AWS's own EMF library would add to every cold start.
 */
export function metricLogger(
  units: MetricUnits,
  dimensions: { Deployment: string; Function: string },
): (fields: JsonObject) => void {
  const directive = {
    Namespace: "TokenBroker",
    Dimensions: [["Deployment"], ["Deployment", "Function"]],
    Metrics: Object.entries(units).map(([Name, Unit]) => ({ Name, Unit })),
  };
  // Most of each line is the same, so that part is serialised once.
  const fixed = `${JSON.stringify(dimensions).slice(1, -1)},"_aws":{"CloudWatchMetrics":[${JSON.stringify(directive)}]`;
  return (fields) => {
    // Not console.log: Lambda would put a prefix before the JSON.
    process.stdout.write(
      `${JSON.stringify(fields).slice(0, -1)},${fixed},"Timestamp":${Date.now()}}}\n`,
    );
  };
}

/** What failed and its cure, then any fault that was outlived. Null when all went well. */
export function causeOf(problem: Problem | undefined, { warnings }: Scope): string | null {
  if (!problem && warnings.length === 0) return null;
  return [...new Set(problem ? [problem.cause, ...warnings] : warnings)].join(" ");
}
