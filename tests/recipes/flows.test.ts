// Each file in recipes/ needs one of the same name in flows/, which uses every rule that it has.
import { formatRule } from "../../config/read/rule-syntax";
import { pathFits } from "../../shared/access/rules";
import { parseTarget } from "../../shared/requests/target";
import { deployRecipe, RECIPES } from "../support/recipes";
import { only } from "../support/specs";
import { sharedWorld } from "../support/world";

const ANYONE = { hasClaim: () => true, owns: () => true };
const shared = sharedWorld(only("faceid"));

test.each(RECIPES)("two users each finish %s, and reach nothing of the other's", async (name) => {
  const { world } = shared;
  const { flow } = await import(`./flows/${name}`);
  deployRecipe(world, name);
  world.advanceToMidnight();
  const from = world.logs.length;
  await flow(world);

  const audits = world.logs.slice(from).map((line) => JSON.parse(line));
  const allowed = audits.filter(({ status }) => status === 200);
  const unused = world.config.accounts
    .flatMap(({ grants }) => grants.flatMap(({ requests }) => requests))
    .filter((rule) =>
      allowed.every(
        ({ method, path }) => !pathFits(rule, { method, ...parseTarget(path) }, ANYONE),
      ),
    );
  expect(unused.map(formatRule)).toEqual([]);
  expect(
    audits.filter((one) => one.ServerErrors + one.Degraded + one.VendorFaults + one.BudgetRefusals),
  ).toEqual([]);
});
