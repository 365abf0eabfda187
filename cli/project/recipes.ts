import { readdirSync, readFileSync } from "node:fs";
import { distance } from "fastest-levenshtein";
import { Failure } from "../../config/failure";
import { didYouMean } from "../../config/faults";
import { packagePath } from "../../stack/paths";

/** A recipe's text, cut where its results, its accounts and its tests begin. All have the same head. */
interface Recipe {
  head: string;
  /** Empty if it has none. */
  results: string;
  accounts: string;
  tests: string;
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
  return { head, results, accounts, tests };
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
  const recipes = [...new Set(names)].map(readRecipe);
  const all = (part: keyof Recipe): string => recipes.map((recipe) => recipe[part]).join("");
  const results = all("results") && `results:\n${all("results")}`;
  return `${recipes[0]?.head}${results}accounts:\n${all("accounts")}tests:\n${all("tests")}`;
}

function summaryOf({ accounts }: Recipe): string {
  return /# (.*)/.exec(accounts)?.[1] ?? "";
}
