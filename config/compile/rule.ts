import {
  type ActionName,
  type Field,
  type Learns,
  type Part,
  PARTS,
  type RequestRule,
  type Shape,
  type Shapes,
} from "../../shared/config";
import { flattenShape } from "../../shared/flatten-shape";
import type { Vendor } from "../../shared/vendors/vendor";
import { didYouMean, type Report, within } from "../faults";
import { parseRule } from "../read/rule-syntax";
import { kindsIn, resultFieldsIn } from "../rule-terms";
import type { RuleSpec } from "../read/schema";
import { parseShape } from "../read/shape-syntax";
import { compileRecordings } from "./recording";

export interface RuleContext {
  vendor: Vendor;
  actions: readonly ActionName[];
  /** The account's kinds of object, and the headers that it lets callers sign. */
  kinds: readonly string[];
  signedHeaders: readonly string[];
  /** The config's results. Without any, `<a.b>` is no result's field. */
  results: readonly string[];
}

/** Reads one entry of `requests`. A rule that could not hold what it seems to hold is reported. */
export function compileRule(
  spec: RuleSpec,
  context: RuleContext,
  report: Report,
): RequestRule | undefined {
  const isLine = typeof spec === "string";
  const { kinds, results } = context;
  const line = parseRule(isLine ? spec : spec.request, {
    hasObjects: kinds.length > 0,
    hasResults: results.length > 0,
  });
  if (typeof line === "string") return void report(isLine ? [] : ["request"], line);

  const rule: RequestRule = isLine ? line : { ...line, ...compileMap(spec, line, context, report) };
  for (const kind of kindsIn([rule])) requireKind(kind, context, report);
  const used = new Set(resultFieldsIn([rule]).map(({ result }) => result));
  if (used.size > 0) rule.usesResults = [...used];
  if (!isLine && spec.records) {
    rule.records = compileRecordings(spec.records, rule, results, within(report, "records"));
  }
  return rule;
}

function compileMap(
  spec: Exclude<RuleSpec, string>,
  { method }: RequestRule,
  context: RuleContext,
  report: Report,
): Pick<RequestRule, "shapes" | "learns" | "hide" | "show"> {
  const shapes: Shapes = {};
  for (const part of PARTS.filter((name) => spec[name] !== undefined)) {
    const inPart = within(report, part);
    const shape = (shapes[part] = parseShape(spec[part], inPart, context.results.length > 0));
    if (part !== "body") checkFlatShape(part, shape, context, inPart);
    if (method === "GET" && part !== "query" && part !== "signedHeaders") {
      inPart([], "cannot go with GET, which has no payload. Use query.");
    }
  }
  if (shapes.body && (shapes.form ?? shapes.files)) {
    report(["body"], "cannot go with form or files. Write a rule for each kind of payload.");
  }
  if (context.actions.includes("sign")) checkSignable(method, shapes, context.vendor, report);

  for (const key of ["learns", "records", "hide", "show"] as const) {
    if (spec[key] && context.actions.join() !== "relay") {
      report([key], "needs a grant with actions: [relay] alone, as only a relay sees the reply.");
    }
  }
  const learns = Object.entries(spec.learns ?? {}).flatMap(([kind, places]): Learns[] => {
    requireKind(kind, context, within(report, "learns"));
    return places.map((place) => ({ kind, place: splitPlace(place) }));
  });
  checkShow(spec, within(report, "show"));
  return {
    shapes,
    ...(spec.learns && { learns }),
    ...(spec.hide && { hide: spec.hide }),
    ...(spec.show && { show: spec.show.map(splitPlace) }),
  };
}

function splitPlace(place: string): Learns["place"] {
  return place.match(/\[\]|[^.[\]]+/g) ?? [];
}

function checkShow({ show, hide, records = {} }: Exclude<RuleSpec, string>, report: Report): void {
  if (show && hide) report([], "cannot go with hide. Keep show, which also hides unknown fields.");
  // A reply may have a field named reply, so only a place that `when` has too is surely a slip.
  const tested = Object.values(records).flatMap(({ when }) => Object.keys(when));
  const slip = show?.find((place) => place.startsWith("reply.") && tested.includes(place));
  if (slip) report([], `starts at the reply's top. Write ${slip.slice("reply.".length)}.`);
}

function requireKind(kind: string, { kinds, results }: RuleContext, report: Report): void {
  if (kinds.includes(kind)) return;
  const isLikeResult = kind.includes(".") || results.includes(kind);
  const cure = isLikeResult
    ? "For a field of a result, write <result.field>, and declare that result under results."
    : didYouMean(kind, kinds) || `Add objects: { ${kind}: { keep: 30 days } }.`;
  report([], `names the kind "${kind}", which is not in the account's objects. ${cure}`);
}

/** A query, a form, files and headers are each one level of names and values. */
function checkFlatShape(part: Part, shape: Shape, context: RuleContext, report: Report): void {
  for (const option of flattenShape(shape)) {
    if (option === "**") continue;
    if (typeof option === "string" || !("fields" in option)) {
      return report([], 'must be a map of fields, or "**" for any.');
    }
    for (const field of option.fields) {
      const fault = faultInFlatField(part, field, context);
      if (fault) report([field.name], fault);
    }
  }
}

// `requireKind` says what is wrong with it.
function isUndeclared(shape: object): boolean {
  return "kind" in shape && String(shape.kind).includes(".");
}

function faultInFlatField(part: Part, field: Field, context: RuleContext): string | undefined {
  const options = flattenShape(field.shape).filter((option) => typeof option !== "string");
  if (options.some((option) => "fields" in option)) {
    return `is a map, but a value in ${part} is text. Give it a value's shape, such as "*".`;
  }
  const isFileShape = (option: object): boolean =>
    "from" in option || "result" in option || isUndeclared(option);
  if (part === "files" && (field.count || !options.every(isFileShape))) {
    return 'must be one file: "*", a range of bytes such as 1..2097152, or <result.field>.';
  }
  if (part === "signedHeaders" && !context.signedHeaders.includes(field.name)) {
    const cure = didYouMean(field.name, context.signedHeaders) || "Add it there.";
    return `is not in the account's signedHeaders. ${cure}`;
  }
  return undefined;
}

/** A signature must not be good for a request that the rule would refuse. */
function checkSignable(
  method: string,
  { query, form, body }: Shapes,
  { name, signsQuery }: Vendor,
  report: Report,
): void {
  const cure = "Use actions: [relay].";
  if (signsQuery === "never" && query) {
    report(["query"], `cannot hold under sign, as ${name} signs no query. ${cure}`);
  }
  if (signsQuery === "decoded" && mostFields(query) + mostFields(form) > 1) {
    report(
      [query ? "query" : "form"],
      `cannot hold under sign, which allows one query or form field in all: ${name} signs them as one text, which a signature's holder can split anew. ${cure}`,
    );
  } else if (signsQuery === "decoded" && method !== "GET" && !body) {
    if (flattenShape(query ?? form ?? "*").includes("**")) {
      report(
        [query ? "query" : "form"],
        `cannot be "**" under sign: ${name} signs a query as it signs a form, so both would be open. Write a line, if that is meant. ${cure}`,
      );
    }
  }
}

function mostFields(shape: Shape | undefined): number {
  if (!shape) return 0;
  const counts = flattenShape(shape).map((one) =>
    typeof one === "object" && "fields" in one ? one.fields.length : 1,
  );
  return Math.max(...counts);
}
