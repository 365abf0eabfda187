import { Failure } from "../config/failure";
import { isObject, type JsonObject } from "../shared/base/json";
import type { BrokerConfig } from "../shared/config";
import { RESULTS } from "../shared/receipts/keys";
import { functionDefinition, functionSettings, type Parameters, resourcesFor } from "./definitions";
import { FUNCTIONS, functionsOf, logicalId } from "./functions";

/** serverless.yml as osls holds it, with its variables resolved. */
export interface Service {
  service: string;
  provider: JsonObject;
  package: JsonObject;
  functions: Record<string, JsonObject | undefined>;
  resources?: JsonObject;
}

export interface Target {
  stage: string;
  parameters: Parameters;
}

/** Adds the broker's functions beneath the user's own settings. Their events come after ours. */
export function addFunctions(service: Service, names: readonly string[], target: Target): void {
  const settings = Object.entries(functionSettings(target.parameters)).filter(
    ([key]) => service.provider[key] === undefined,
  );
  for (const [index, name] of names.entries()) {
    const own = service.functions[name] ?? {};
    if (own.handler) continue;
    const ours = functionDefinition(name, target.stage, index === 0);
    const defaults = { name: `${service.service}-${target.stage}-${name}`, ...ours };
    service.functions[name] = {
      ...merged({ ...Object.fromEntries(settings), ...defaults }, own),
      events: [ours.events, own.events ?? []].flat(),
    };
  }
  // Otherwise osls spends seconds listing packages that no zip holds.
  service.package.excludeDevDependencies ??= false;
}

/** Adds all that the stage needs. Gives a warning for each role that the user's file replaces. */
export function addStack(service: Service, config: BrokerConfig, target: Target): string[] {
  const names = functionsOf(config);
  for (const name of FUNCTIONS.filter((one) => !names.includes(one))) {
    const own = service.functions[name];
    if (!own || own.handler || own.image) continue;
    throw new Failure(
      `serverless.yml has settings for the function ${name}, which broker.yml does not need. Remove them.`,
    );
  }
  const namesake = service.functions[RESULTS];
  if (names.includes(RESULTS) && (namesake?.handler ?? namesake?.image)) {
    throw new Failure(
      `serverless.yml has a function of its own named ${RESULTS}, which receipts need. Rename it.`,
    );
  }
  addFunctions(service, names, target);

  const isInVpc = (name: string): boolean => {
    const { vpc = service.provider.vpc } = service.functions[name] ?? {};
    return Boolean(vpc);
  };
  const own = service.resources ?? {};
  service.resources = merged(resourcesFor(config, target.stage, target.parameters, isInVpc), own);
  return names
    .map((name) => logicalId(name, "Role"))
    .filter((id) =>
      JSON.stringify(isObject(own.Resources) && own.Resources[id])?.includes('"Policies"'),
    )
    .map((id) => `serverless.yml replaces the policy of ${id}, so it does not follow broker.yml.`);
}

/** Maps merge, and anything else of the user's replaces ours. */
function merged(ours: JsonObject, own: JsonObject): JsonObject {
  const result = { ...ours };
  for (const [key, value] of Object.entries(own)) {
    const below = ours[key];
    const isMergeable =
      isObject(below) && isObject(value) && !isIntrinsic(below) && !isIntrinsic(value);
    result[key] = isMergeable ? merged(below, value) : value;
  }
  return result;
}

function isIntrinsic(value: JsonObject): boolean {
  return Object.keys(value).some((key) => key === "Ref" || key.startsWith("Fn::"));
}
