// A step's line in the list of steps.
import type { Account } from "../../shared/config";
import type { Label } from "./choices";
import { element, tag } from "./dom";
import { type Example, isByServer } from "./examples";
import { kindsGivenBy, resultsGivenBy } from "./flow";

export function exampleLabel(example: Example, flow: Example[], listedUnder: Account): Label {
  const { title, action, misuse, account, grant } = example;
  if (misuse) return [element("span", {}, title), " ", tag("misuse", "bad")];
  const hasTwin = flow.some(
    (one) => one.title === title && one.action === action && one.grant !== grant,
  );
  const notes = [
    ...(account === listedUnder ? [] : [`at ${account.name}`]),
    ...(hasTwin ? [`grant ${account.grants.indexOf(grant) + 1}`] : []),
    ...(isByServer(example) ? ["by your server"] : []),
    ...kindsGivenBy(example).map((kind) => `gives <${kind}>`),
    ...resultsGivenBy(example).map((result) => `records ${result}`),
  ];
  const note = notes.length > 0 ? [" ", element("small", {}, notes.join(", "))] : [];
  return [element("span", {}, `${flow.indexOf(example) + 1}. ${title}`, ...note), " ", tag(action)];
}
