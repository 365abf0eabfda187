// The results that a grant names. Its role, its one read and the playground's flow all follow these.
import type { Grant } from "./config";

type Terms = Pick<Grant, "requires" | "requests">;

/** Those that it requires, or that its rules compare a request with. */
export function resultsReadBy({ requires = [], requests }: Terms): string[] {
  return [...requires, ...requests.flatMap(({ usesResults = [] }) => usesResults)];
}

/** Those that its rules record. */
export function resultsRecordedBy({ requests }: Terms): string[] {
  return requests.flatMap(({ records = [] }) => records.map(({ result }) => result));
}
