import { join } from "node:path";

/** A path in the package. This file and the built command both stand one folder below its root. */
export function packagePath(...parts: string[]): string {
  return join(__dirname, "..", ...parts);
}
