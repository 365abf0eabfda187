import { isObject, type JsonObject } from "../../shared/base/json";
import type { BrokerConfig } from "../../shared/config";
import { vendorOf } from "../accounts";
import { didYouMean, type KeyPath, type Report, within } from "../faults";
import type { TestSpec } from "../read/schema";
import {
  describedResults,
  likelyAction,
  likelyIssuer,
  requestInLine,
  type SimulatedCaller,
} from "../judge/simulated-caller";

/** One entry of an `allow` or a `refuse`. */
export interface ConfigTest {
  path: KeyPath;
  caller: SimulatedCaller;
  input: JsonObject;
  isAllowed: boolean;
  sample?: SampleReply;
}

/** A reply that the vendor might give, and the results that it must then record. */
export interface SampleReply {
  reply: string;
  records: string[];
}

/** A misspelt name is reported, since a `refuse` would otherwise pass for the wrong reason. */
export function compileTests(
  specs: TestSpec[],
  config: BrokerConfig,
  report: Report,
): ConfigTest[] {
  return specs.flatMap((spec, index) => {
    const inTest = within(report, "tests", index);
    if (!spec.allow && !spec.refuse) inTest([], "tests nothing. Add allow or refuse.");
    const caller = callerOf(spec, config, inTest);
    if (!caller) return [];

    return (["allow", "refuse"] as const).flatMap((key) =>
      (spec[key] ?? []).flatMap((given, at) => {
        const request = typeof given === "string" ? requestInLine(given) : given;
        if (!request) {
          inTest([key, at], "must be a method and a path, as in GET /v1/jobs/7, or a map.");
          return [];
        }
        const { reply, records, ...posted } = request;
        const isAllowed = key === "allow";
        const sample = sampleOf(reply, records, isAllowed, within(inTest, key, at));
        const input = asPosted(posted, spec.actingFor);
        return { path: ["tests", index, key, at], caller, input, isAllowed, sample };
      }),
    );
  });
}

function sampleOf(
  reply: unknown,
  records: unknown,
  isAllowed: boolean,
  report: Report,
): SampleReply | undefined {
  if (reply === undefined && records === undefined) return undefined;
  const names = [records].flat();
  if (!isAllowed) {
    report([], "cannot have reply or records, as a refused request gets no reply. Use allow.");
  } else if (typeof reply !== "string") {
    report(["reply"], `must be the text of a reply, in quotes, as in '{"code": "SUCCESS"}'.`);
  } else if (!names.every((name) => typeof name === "string")) {
    report(["records"], "must list the results that this reply records. For none, write [].");
  } else {
    return { reply, records: names };
  }
  return undefined;
}

function callerOf(
  spec: TestSpec,
  config: BrokerConfig,
  report: Report,
): SimulatedCaller | undefined {
  function find<Item extends { name: string }>(
    path: KeyPath,
    name: string | undefined,
    among: readonly Item[],
  ): Item | undefined {
    const found = among.find((item) => item.name === name);
    if (found || name === undefined) return found;
    const names = among.map((item) => item.name);
    report(path, `names "${name}", which the config does not have. ${didYouMean(name, names)}`);
    return undefined;
  }

  const account = find(["account"], spec.account, config.accounts);
  if (!account) return undefined;
  const claims = withFlags(spec.claims ?? {}) as JsonObject;
  const usual = likelyIssuer(config, account, claims, spec.actingFor !== undefined);
  const issuer = find(["issuer"], spec.issuer ?? usual, config.issuers);
  const attester = find(["attestation"], spec.attestation, config.issuers);
  const owns = spec.owns ?? {};
  for (const kind of Object.keys(owns)) find(["owns", kind], kind, account.objects);
  const results = describedResults(spec.results ?? {}, config, within(report, "results"));

  const { actions } = vendorOf(account.name);
  const action = spec.action ?? likelyAction(account);
  if (!actions.includes(action)) report(["action"], `must be ${actions.join(" or ")} here.`);
  const attestations = attester ? [attester] : [];
  return issuer && { account, action, issuer, claims, attestations, owns, results };
}

// YAML's values are read as text, and these are the places where a token or an app has another type.

function withFlags(value: unknown): unknown {
  if (value === "true" || value === "false") return value === "true";
  if (Array.isArray(value)) return value.map(withFlags);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withFlags(inner)]));
}

function asPosted(request: JsonObject, actingFor: string | undefined): JsonObject {
  return {
    ...(actingFor !== undefined && { actingFor }),
    ...request,
    ...("ttlSeconds" in request && { ttlSeconds: Number(request.ttlSeconds) }),
  };
}
