// Refuses recipes that undo each other: one allows a call only with a result, and another without.
import { Failure } from "../../config/failure";
import { type Bypass, findBypasses } from "../../config/judge/bypasses";
import { parseConfig } from "../../config/load";
import { formatRule } from "../../config/read/rule-syntax";
import { joinRecipes, mapAccountsToRecipes } from "./recipes";

/** A sentence for each call that one of these recipes guards and another opens. */
export function describeClashes(names: readonly string[]): string[] {
  const config = parseConfig(joinRecipes(names), "broker.yml");
  const recipes = mapAccountsToRecipes(names);
  const describe = ({ guarded, open }: Bypass): string => {
    const [guard, opener] = [guarded, open].map(({ account }) => recipes.get(account.name));
    const call = guarded.rule ? formatRule(guarded.rule) : "its credential";
    const way = open.rule ? "allows it without that" : "hands out a credential that makes any call";
    return `${guard} allows ${call} only after an earlier step has passed, but ${opener} ${way}.`;
  };
  return [...new Set(findBypasses(config).map(describe))];
}

export function refuseClashes(names: readonly string[]): void {
  const clashes = describeClashes(names);
  if (clashes.length === 0) return;
  const lines = [
    "These recipes undo each other, so nothing was written:",
    ...clashes.map((clash) => `  ${clash}`),
    "Leave one of them out. If some users need the open one, add it by hand with claims that only they have.",
  ];
  throw new Failure(lines.join("\n"));
}
