// Each file in recipes/ needs one of the same name in flows/, which uses every rule that it has.
import { formatRule } from "../../config/read/rule-syntax";
import { ANYONE, pathFits } from "../../shared/access/rules";
import { parseTarget } from "../../shared/requests/target";
import { pathInRelease } from "../support/released";
import { deployRecipe, RECIPES } from "../support/recipes";
import { only } from "../support/specs";
import { sharedWorld } from "../support/world";

const shared = sharedWorld(only("faceid"));

test.each(RECIPES)("two users each finish %s, and reach nothing of the other's", async (name) => {
  deployRecipe(shared.world, name);
  await expectToRun(await import(`./flows/${name}`));
});

// In the second release, these left the verdict to the team's server. Projects still hold them.
test.each(["advance-liveness", "faceid-h5", "faceid-v3", "faceid-v5"])(
  "a server finishes the released %s for two users, and neither reaches the other's",
  async (name) => {
    deployRecipe(shared.world, name, pathInRelease("second", "recipes"));
    await expectToRun(await import(`./server-flows/${name}`));
  },
  180_000,
);

async function expectToRun({ flow }) {
  const { world } = shared;
  world.advanceToMidnight();
  const from = world.logs.length;
  await flow(world);

  const audits = world.logs.slice(from).map((line) => JSON.parse(line));
  const allowed = audits.filter(({ status, path }) => status === 200 && path);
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
}
