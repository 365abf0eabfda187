import { formatRule } from "../read/rule-syntax";
import { formatFieldName, formatResultField, formatShape } from "../read/shape-syntax";
import { formatKeep, formatLimit } from "../read/values";
import { formatPlace } from "../../shared/calls/results/recordings";
import {
  type Account,
  type BrokerConfig,
  type Grant,
  type Issuer,
  type Limit,
  type ObjectKind,
  PARTS,
  type Recording,
  type RequestRule,
  type Shape,
  type Stage,
} from "../../shared/config";

const WIDTH = 72;

const indented = (lines: string[], by = "  "): string[] => lines.map((line) => by + line);

function formatLimits(limits: readonly Limit[]): string {
  return limits.map(formatLimit).join(" and ");
}

/** Who may call, in lines for a terminal. */
export function describeCallers({ cors, issuers }: Omit<BrokerConfig, "accounts">): string[] {
  return [
    `Web pages that may call: ${cors.origins.join(", ") || "none"}`,
    ...issuers.map(describeIssuer),
  ];
}

function describeIssuer(issuer: Issuer): string {
  const { name, spellings, audiences, audienceClaim, jwksUri, publicKeys, barred } = issuer;
  const claim = audienceClaim ? ` in ${audienceClaim}` : "";
  const facts = [
    spellings.join(" or "),
    audiences.length > 0
      ? `for the audience ${audiences.join(" or ")}${claim}`
      : "with no audience",
    jwksUri && `keys at ${jwksUri}`,
    publicKeys && `keys in this file: ${publicKeys.length}`,
    ...issuer.claimPaths.map((one) => `${one.name} from ${one.path.join(" > ")}`),
    barred.length > 0 && `barred: ${barred.join(" and ")}`,
  ];
  return `Issuer ${name}: ${facts.filter(Boolean).join(", ")}`;
}

/** Who may do what with an account. */
export function describeAccount(account: Account): string[] {
  return [
    accountHeading(account),
    ...indented(describeSettings(account)),
    ...indented(account.objects.map(describeKind)),
    ...indented(account.grants.flatMap(describeGrant)),
  ];
}

function describeSettings({ maxRequestBytes: bytes, keepRepliesSeconds: kept }: Account): string[] {
  return [
    ...(bytes ? [`A request may be ${bytes} bytes.`] : []),
    ...(kept ? [`A relay with an idempotency key can be retried for ${formatKeep(kept)}.`] : []),
  ];
}

function accountHeading({ name, origin, auth, budget }: Omit<Account, "grants">): string {
  const shared = budget.length > 0 ? `, ${formatLimits(budget)} for all callers` : "";
  const way = auth && [auth.kind, "name" in auth && auth.name, "url" in auth && auth.url];
  return `${name} (${origin}${way ? `, auth: ${way.filter(Boolean).join(" ")}` : ""}${shared})`;
}

/** Only what differs from the top level. */
export function describeStage(stage: Stage, top: BrokerConfig): string[] {
  const linesOf = (one: Omit<Stage, "name">): string[] => [
    ...describeCallers(one),
    ...one.accounts.map(accountHeading),
  ];
  const usual = linesOf(top);
  const own = linesOf(stage).filter((line) => !usual.includes(line));
  return [`In stage ${stage.name}:`, ...indented(own.length > 0 ? own : ["as above"])];
}

function describeKind({ name, keepSeconds, shared }: ObjectKind): string {
  return `Each <${name}> belongs to ${shared ? "every" : "the first"} user who is given it, for ${formatKeep(keepSeconds)}.`;
}

/** What the broker remembers of each user. */
export function describeResults({ results = [] }: BrokerConfig): string[] {
  return results.map(
    ({ name, issuer, keepSeconds, receipt }) =>
      `Result ${name}: kept for ${formatKeep(keepSeconds)} for a user of ${issuer}${receipt ? ", who may fetch a receipt" : ""}`,
  );
}

function describeGrant(grant: Grant, index: number): string[] {
  const conditions = grant.claims.map(({ name, anyOf }) => `${name} = ${anyOf.join(" or ")}`);
  if (grant.attestation) conditions.push(`an attestation from ${grant.attestation}`);
  conditions.push(...(grant.requires ?? []).map((name) => `the result ${name}`));
  const who = conditions.length > 0 ? ` with ${conditions.join(" and ")}` : "";
  const acting = grant.actsFor ? `, acting for any user of ${grant.actsFor},` : "";
  const what = grant.actions.join(" and ");
  const quota = grant.quota.length > 0 ? `${formatLimits(grant.quota)} each` : "with no quota";
  const cost = grant.cost === 1 ? "" : `, at a cost of ${grant.cost}`;
  const rules = grant.requests.flatMap(describeRule);
  return [
    `${index + 1}. Any user of ${grant.issuer}${who}${acting} may use ${what}, ${quota}${cost}, for:`,
    ...indented(rules.length > 0 ? rules : ["the whole account"], "     "),
  ];
}

function describeRule(rule: RequestRule): string[] {
  const { shapes, learns = [], records = [], hide } = rule;
  if (!shapes) return [formatRule(rule)];
  const parts = PARTS.flatMap((part) => (shapes[part] ? describeShape(part, shapes[part]) : []));
  const details = [
    ...parts,
    ...learns.map(
      ({ kind, place }) => `learns <${kind}> from ${place.join(".").replaceAll(".[]", "[]")}`,
    ),
    ...records.flatMap(describeRecording),
    ...(hide ? [`hides ${hide.join(", ")}`] : []),
  ];
  const closing = parts.length > 0 ? "with only" : "with no query or payload";
  return [`${formatRule(rule)}, ${closing}`, ...indented(details)];
}

function describeRecording({ result, when, fields }: Recording): string[] {
  const conditions = when.map(
    ({ place, shape }) => `${formatPlace(place)} is ${formatShape(shape)}`,
  );
  const stored = fields.map(({ name, optional, storedIn, from, isBase64 }) => {
    const source = "result" in from ? formatResultField(from) : formatPlace(from);
    const what = storedIn === "digests" ? `the digest of ${isBase64 ? "base64 " : ""}` : "";
    return `${name}${optional ? "?" : ""}: ${"result" in from ? "a copy of " : what}${source}`;
  });
  return [`records ${result} when ${conditions.join(" and ")}`, ...indented(stored)];
}

/** On one line if that is short, and else with a line for each field or option. */
function describeShape(label: string, shape: Shape): string[] {
  const line = `${label}: ${formatShape(shape)}`;
  if (line.length <= WIDTH || typeof shape === "string") return [line];
  if ("fields" in shape) {
    const fields = shape.fields.flatMap((one) => describeShape(formatFieldName(one), one.shape));
    return [`${label}:`, ...indented(fields)];
  }
  if (!("anyOf" in shape)) return [line];
  const options = shape.anyOf.flatMap((one, at) => describeShape(at === 0 ? "either" : "or", one));
  return [`${label}:`, ...indented(options)];
}
