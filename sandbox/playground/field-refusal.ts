// Says in plain words why a rule refused one part of a request. The broker's reply names the part and
// the fault. What would have passed comes from the config, which an app's 403 never reveals.
import { NOT_ALLOWED, NOT_THE_USERS } from "../../shared/access/shapes";
import type { RequestRule, Shape } from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";
import type { Plan } from "./attempt";
import type { Example } from "./examples";
import { kindsGivenBy, resultsGivenBy } from "./flow";
import { placeholderFor } from "./sample-call";
import { countInWords, fieldsAt, shapesInWords } from "./shape-text";
import { fileSizesInWords, sizeInWords } from "./size-text";

type Option = Exclude<Shape, string>;

/** `place` and `fault` are the broker's words, as in `body.width` and "is missing". */
export function fieldRefusal(plan: Plan, rule: RequestRule, place: string, fault: string): string {
  const fields = fieldsAt(rule, place);
  const shapes = place === "path" ? rule.segments : fields.map(({ shape }) => shape);
  const options = shapes
    .flatMap((shape) => flattenShape(shape))
    .filter((one) => typeof one === "object");
  const { user, call } = plan;
  const name = place.replace(/^\w+\./, "");
  const subject = name === place ? `The ${place}` : `The field \`${name}\``;

  if (fault === NOT_THE_USERS) return notTheUsers(plan, options, place === "path" ? "" : name);
  const lacking = /^needs the result (\S+), /.exec(fault)?.[1];
  if (lacking) return lacksResultInWords(plan, lacking);
  const result = /^is not what this user's result (\S+) holds/.exec(fault)?.[1];
  if (result) return `${subject} is not the one that was recorded for ${user} in \`${result}\`.`;
  const claim = options.find((one) => "claim" in one)?.claim;
  if (claim && fault.startsWith("is not the user's")) {
    return `${subject} does not match the \`${claim}\` claim of ${user}'s token.`;
  }

  const file = call?.photos.get(name);
  const sizes = options.find((one) => "from" in one);
  if (file && sizes && /^is (too large|too small|an empty file)/.test(fault)) {
    const [side, limit] = fault.includes("large") ? ["most", sizes.to] : ["least", sizes.from];
    return `The file ${fileSizesInWords([file])}, but \`${name}\` must be at ${side} ${sizeInWords(Number(limit))}.`;
  }
  if (fault === "is not allowed") return `${subject} is not listed in the rule, so leave it out.`;
  if (fault === "is not exactly one JSON value") return `${subject} is not valid JSON.`;

  const count = place.endsWith("]") ? undefined : fields[0]?.count;
  const wanted = count ? countInWords(count) : shapesInWords(shapes);
  const photo = file ? ` The file ${fileSizesInWords([file])}.` : "";
  if (fault === NOT_ALLOWED && wanted) return `${subject} must be ${wanted}.${photo}`;
  const isAboutShape = /^(is missing|has too (many|few) items)$/.test(fault) && wanted;
  return `${subject} ${fault}.${isAboutShape ? ` It must be ${wanted}.` : ""}`;
}

export function lacksResultInWords(plan: Plan, result: string): string {
  const advice = sendFirst(plan, (step) => resultsGivenBy(step).includes(result));
  return `This step needs the result \`${result}\`, which ${plan.user} does not have.${advice}`;
}

/** `field` is empty for an id in the path. */
function notTheUsers(plan: Plan, options: Option[], field: string): string {
  const { user, call, account } = plan;
  const kinds = [...new Set(options.flatMap((one) => ("kind" in one ? one.kind : [])))];
  const sent = field ? `${call?.path} ${call?.payload}` : call?.path;
  const unmade = kinds.find((kind) => sent?.includes(placeholderFor(kind)));
  if (unmade) {
    const gives = (step: Example): boolean =>
      step.account === account && kindsGivenBy(step).includes(unmade);
    return `There is no ${unmade} to use yet.${sendFirst(plan, gives)}`;
  }
  const kind = kinds.join(" or ") || "id";
  return `${field ? `The ${kind} in \`${field}\`` : `This ${kind}`} does not belong to ${user}.`;
}

function sendFirst({ flow, user }: Plan, gives: (step: Example) => boolean): string {
  const index = flow.findIndex(gives);
  return index < 0 ? "" : ` Send step ${index + 1} for ${user} first.`;
}
