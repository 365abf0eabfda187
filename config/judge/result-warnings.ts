// Ways in which a config's results would not protect what they seem to.
import { looseName } from "../../shared/calls/hiding";
import type { BrokerConfig, RequestRule, ResultField } from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";
import { formatRule } from "../read/rule-syntax";
import { formatResultField } from "../read/shape-syntax";
import { resultFieldsIn } from "../rule-terms";
import { type Entry, findBypasses, listEntries } from "./bypasses";
import { about, type Concern, type Warning } from "./warning";

export function resultWarnings(config: BrokerConfig): Warning[] {
  const entries = listEntries(config);
  const own = entries.flatMap((entry) =>
    about(entry.label, [
      ...openRuleConcerns(entry),
      ...hiddenFieldConcerns(entry, entries, config),
    ]),
  );
  return [...warnOfBypasses(config), ...own];
}

function warnOfBypasses(config: BrokerConfig): Warning[] {
  const found = findBypasses(config).flatMap(({ result, guarded: { rule, label }, open }) => {
    const way = open.rule ? `allows ${formatRule(open.rule)}` : "opens the whole account";
    const text = `needs the result ${result}${rule ? ` for ${formatRule(rule)}` : ""}, but ${open.label} ${way} without it.`;
    return about(label, [["result-bypass", text]]);
  });
  return [...new Map(found.map((one) => [one.text, one])).values()];
}

function openRuleConcerns({ rule }: Entry): Concern[] {
  if (!rule?.records) return [];
  const shapes = Object.values(rule.shapes ?? {}).flatMap((one) =>
    flattenShape(one, { deep: true }),
  );
  const hasWildcard = rule.segments.some((segment) => typeof segment === "string");
  if (!hasWildcard && !shapes.includes("**")) return [];
  const names = rule.records.map(({ result }) => result).join(", ");
  const text = hasWildcard
    ? `records ${names} from ${formatRule(rule)}, so a caller may choose which call gives the pass. Name the whole path.`
    : `records ${names} beside ** in ${formatRule(rule)}, so a caller may ask for a laxer check. List the fields.`;
  return [["open-recording", text]];
}

/** Ways in which the app could learn a field of the reply that the rule hides from it. */
function hiddenFieldConcerns({ rule }: Entry, entries: Entry[], config: BrokerConfig): Concern[] {
  if (!rule?.records) return [];
  const rules = entries.flatMap((entry) => entry.rule ?? []);
  return rule.records.flatMap(({ result, fields }) =>
    fields.flatMap(({ name: field, storedIn, from }) => {
      const hidden = "part" in from && from.part === "reply" && findHiddenName(from.names, rule);
      if (!hidden) return [];
      const copies = withCopies({ result, field }, rules);
      const receipt = config.results?.find(
        (kind) => kind.receipt && copies.some((copy) => copy.result === kind.name),
      );
      const compared = resultFieldsIn(rules).find((one) =>
        copies.some((copy) => isSame(copy, one)),
      );
      const ways = [
        receipt &&
          storedIn === "values" &&
          `the receipt for ${receipt.name} shows it. Leave it out of that result`,
        compared &&
          `a caller can guess ${formatResultField(compared)} without limit, as no quota counts a 403`,
      ];
      return ways.flatMap((way): Concern[] =>
        way ? [["hidden-field-shown", `hides ${hidden} from the app, but ${way}.`]] : [],
      );
    }),
  );
}

/** The name under which the rule keeps that place of the reply from the app, if it does. */
function findHiddenName(names: string[], { hide = [], show }: RequestRule): string | undefined {
  if (!show) return hide.find((one) => names.map(looseName).includes(looseName(one)));
  const isShown = show.some((place) => place.every((name, at) => name === names[at]));
  return isShown ? undefined : names.join(".");
}

/** The field, and each that is a copy of it or of a copy. */
function withCopies(start: ResultField, rules: RequestRule[]): ResultField[] {
  const found = [start];
  for (const source of found) {
    for (const { result, fields } of rules.flatMap(({ records = [] }) => records)) {
      for (const { name: field, from } of fields) {
        const isNew = found.every((one) => !isSame(one, { result, field }));
        if (isNew && "result" in from && isSame(from, source)) found.push({ result, field });
      }
    }
  }
  return found;
}

function isSame(a: ResultField, b: ResultField): boolean {
  return a.result === b.result && a.field === b.field;
}
