import { readdirSync, readFileSync } from "node:fs";
import { distance } from "fastest-levenshtein";
import { Failure } from "../../config/failure";
import { didYouMean } from "../../config/faults";
import { packagePath } from "../../stack/paths";

/** A recipe's text, cut where its results, its accounts and its tests begin. All have the same head. */
interface Recipe {
  name: string;
  head: string;
  /** Empty if it has none. */
  results: string;
  accounts: string;
  tests: string;
}

interface Rename {
  recipe: string;
  from: string;
  to: string;
}

function recipeNames(): string[] {
  return readdirSync(packagePath("recipes"))
    .map((file) => file.replace(/\.yml$/, ""))
    .sort();
}

/** With one slip too, or a misspelt name would become a folder and its recipe be left out. */
export function looksLikeRecipe(word: string): boolean {
  return /^[\w-]+$/.test(word) && recipeNames().some((name) => distance(name, word) <= 1);
}

function readRecipe(name: string): Recipe {
  const text = readFileSync(packagePath("recipes", `${name}.yml`), "utf8").replaceAll("\r", "");
  const [top = "", accounts = "", tests = ""] = text.split(/^(?:accounts|tests):\n/m);
  const [head = "", results = ""] = top.split(/^results:\n/m);
  return { name, head, results, accounts, tests };
}

/** One broker.yml. It is joined as text, so that each recipe's comments and layout stay. */
export function joinRecipes(names: readonly string[]): string {
  const known = recipeNames();
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const width = Math.max(...known.map((name) => name.length));
    const list = known.map((name) => `  ${name.padEnd(width)}  ${summaryOf(readRecipe(name))}`);
    const heading = `There is no recipe "${unknown}". ${didYouMean(unknown, known)} The recipes are:`;
    throw new Failure([heading, ...list].join("\n"));
  }
  const recipes = readAsJoined(names);
  const all = (part: keyof Recipe): string => recipes.map((recipe) => recipe[part]).join("");
  const results = all("results") && `results:\n${all("results")}`;
  return `${recipes[0]?.head}${results}accounts:\n${all("accounts")}tests:\n${all("tests")}`;
}

/** By account, the recipe that it comes from once these are joined. */
export function mapAccountsToRecipes(names: readonly string[]): Map<string, string> {
  const recipes = readAsJoined(names);
  return new Map(recipes.flatMap((one) => accountsIn(one).map((account) => [account, one.name])));
}

function readAsJoined(names: readonly string[]): Recipe[] {
  const renames = renamesAmong(names);
  return [...new Set(names)].map((name) =>
    withAccountRenamed(
      readRecipe(name),
      renames.find(({ recipe }) => recipe === name),
    ),
  );
}

/**
 * faceid-sign and advance-token use the vendor's bare name, which is the client's default. Where a
 * relay's recipe has that name too, they take a label, so that the two keep their own budgets.
 */
export function renamesAmong(names: readonly string[]): Rename[] {
  const recipes = [...new Set(names)].map(readRecipe);
  const taken = recipes.filter((recipe) => !opensWholeAccount(recipe)).flatMap(accountsIn);
  return recipes.filter(opensWholeAccount).flatMap((recipe) =>
    accountsIn(recipe)
      .filter((account) => taken.includes(account))
      .map((account) => ({ recipe: recipe.name, from: account, to: `${account}/direct` })),
  );
}

function opensWholeAccount({ accounts }: Recipe): boolean {
  return accounts.includes("accept: [whole-account]");
}

function accountsIn({ accounts }: Recipe): string[] {
  return accounts.match(/(?<=^ {2})[\w/-]+(?=:$)/gm) ?? [];
}

function withAccountRenamed(recipe: Recipe, rename: Rename | undefined): Recipe {
  if (!rename) return recipe;
  const { from, to } = rename;
  return {
    ...recipe,
    accounts: recipe.accounts.replace(`\n  ${from}:\n`, `\n  ${to}:\n`),
    tests: recipe.tests.replaceAll(`account: ${from}\n`, `account: ${to}\n`),
  };
}

function summaryOf({ accounts }: Recipe): string {
  return /# (.*)/.exec(accounts)?.[1] ?? "";
}
