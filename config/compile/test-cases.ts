import { isObject, type JsonObject } from "../../shared/base/json";
import type { BrokerConfig } from "../../shared/config";
import { vendorOf } from "../accounts";
import { didYouMean, type KeyPath, type Report, within } from "../faults";
import type { TestSpec } from "../read/schema";
import {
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
        const input = asPosted(request, spec.actingFor);
        return { path: ["tests", index, key, at], caller, input, isAllowed: key === "allow" };
      }),
    );
  });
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

  const { actions } = vendorOf(account.name);
  const action = spec.action ?? likelyAction(account);
  if (!actions.includes(action)) report(["action"], `must be ${actions.join(" or ")} here.`);
  const attestations = attester ? [attester] : [];
  return issuer && { account, action, issuer, claims, attestations, owns };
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
