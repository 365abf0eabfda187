// What may weaken a result, but is often meant or harmless. Notes never fail `check --strict`.
import { isObject, parseObject } from "../../shared/base/json";
import { formatPlace } from "../../shared/calls/results/conditions";
import type { BrokerConfig, Place } from "../../shared/config";
import type { ConfigTest } from "../compile/test-cases";
import { formatRule } from "../read/rule-syntax";
import { findRivals, listEntries } from "./bypasses";

/** A verdict that one rule cuts, and that the same user can get whole through another. */
export function noteUncutVerdicts(config: BrokerConfig): string[] {
  const entries = listEntries(config);
  return entries.flatMap((entry) => {
    const { rule, label } = entry;
    if (!rule?.records || !(rule.show ?? rule.hide)) return [];
    const open = findRivals(entry, entries, config).find(
      (other) => other.rule && !(other.rule.show ?? other.rule.hide),
    );
    return open
      ? `${label} keeps part of the reply to ${formatRule(rule)} from the app, but ${open.label} passes it on whole.`
      : [];
  });
}

/** A misspelt place that ends in ? is always absent, and so lets every reply pass. */
export function noteUntestedPlaces(config: BrokerConfig, tests: ConfigTest[]): string[] {
  return listEntries(config).flatMap(({ account, rule, label }) => {
    const replies = tests.flatMap(({ caller, sample }) =>
      sample && caller.account.name === account.name ? [parseObject(sample.reply)] : [],
    );
    return (rule?.records ?? []).flatMap(({ result, when }) => {
      const untested = when
        .filter(({ optional, place }) => optional && !replies.some((one) => hasPlace(one, place)))
        .map(({ place }) => `${formatPlace(place)}?`);
      return untested.length > 0
        ? `${label} records ${result}, but no test's reply has ${untested.join(" or ")}. If that is misspelt, it stops nobody. Add a test with a real reply.`
        : [];
    });
  });
}

function hasPlace(reply: unknown, { names }: Place): boolean {
  const follow = (value: unknown, name: string): unknown =>
    isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
  return names.reduce(follow, reply) !== undefined;
}
