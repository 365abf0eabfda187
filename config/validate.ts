import type { z } from "zod";
import type { Fault, KeyPath } from "./faults";
import { describeUnknownKey } from "./schema";

const KINDS: Partial<Record<string, string>> = {
  string: "a single value",
  array: "a list, with a - before each item",
};

const EXAMPLES: Partial<Record<string, string>> = {
  version: "version: 1",
  issuers: "issuers: { app: { issuer: https://login.example.com/, audience: my-app } }",
  accounts: "accounts: { faceid: { grants: [{ issuer: app }] } }",
  grants: "grants: [{ issuer: app }]",
};

/** Gives the parsed value, or adds to `faults` in the words of a person who edits YAML. */
export function validate<Value>(
  schema: z.ZodType<Value>,
  input: unknown,
  path: KeyPath,
  faults: Fault[],
): Value | undefined {
  const result = schema.safeParse(input, { reportInput: true });
  for (const issue of result.error?.issues ?? []) {
    for (const fault of faultsOf(issue, path)) faults.push(fault);
  }
  return result.data;
}

function faultsOf(issue: z.core.$ZodIssue, parent: KeyPath): Fault[] {
  const path = [...parent, ...issue.path];
  switch (issue.code) {
    case "unrecognized_keys":
      return issue.keys.map((key) => ({
        path: [...path, key],
        message: describeUnknownKey(key, issue),
      }));
    case "invalid_union": {
      // Our unions are all "one value, or a list".
      const branch = issue.errors[Array.isArray(issue.input) ? 1 : 0] ?? [];
      return branch.flatMap((inner) => faultsOf(inner, path));
    }
    case "invalid_type": {
      if (issue.input === undefined) {
        const example = EXAMPLES[String(path.at(-1))];
        return [{ path, message: `is missing. Add it${example ? `, as in ${example}` : "."}` }];
      }
      const kind = KINDS[issue.expected] ?? "a map, with a `key: value` on each line";
      return [{ path, message: `must be ${kind}.` }];
    }
    case "too_small":
      return [{ path, message: "is empty. Give it an item, or remove it." }];
    default:
      return [{ path, message: issue.message }];
  }
}
