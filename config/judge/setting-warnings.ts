// Warns of an account's `keepReplies` or `maxRequestBytes` that does not suit its grants.
import type { Account, RequestRule, Shape } from "../../shared/config";
import { formatRule } from "../read/rule-syntax";

export function settingWarnings(account: Account): string[] {
  const { name, grants, keepRepliesSeconds, maxRequestBytes = Infinity } = account;
  const warnings: string[] = [];
  if (keepRepliesSeconds && !grants.some(({ actions }) => actions.includes("relay"))) {
    warnings.push(`${name} has keepReplies, which is only for relays, and no grant allows one.`);
  }
  for (const rule of grants.flatMap(({ requests }) => requests)) {
    const encoded = encodedFileBytes(rule);
    if (encoded < maxRequestBytes) continue;
    warnings.push(
      `${name} has a maxRequestBytes of ${maxRequestBytes}, but the files that ${formatRule(rule)} allows take ${encoded} bytes as base64. Raise the one, or lower the other.`,
    );
  }
  return warnings;
}

function encodedFileBytes({ shapes }: RequestRule): number {
  return Math.ceil(largest(shapes?.files) / 3) * 4;
}

/** In bytes, by the ranges alone: a file of any size is meant to be bounded by the request's limit. */
function largest(shape: Shape | undefined): number {
  if (typeof shape !== "object") return 0;
  if ("anyOf" in shape) return Math.max(...shape.anyOf.map(largest));
  if ("fields" in shape) return shape.fields.reduce((sum, field) => sum + largest(field.shape), 0);
  return "to" in shape ? Number(shape.to) : 0;
}
