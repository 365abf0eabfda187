import { existsSync } from "node:fs";
import { accountIn, vendorOf, vendorOfAccount } from "../../config/accounts";
import { Failure, say } from "../../config/failure";
import { describePath } from "../../config/faults";
import { readText } from "../../config/read/files";
import { formatRule } from "../../config/read/rule-syntax";
import { loadStage } from "../../config/load";
import {
  decideFor,
  describedResults,
  findingsFor,
  likelyAction,
  likelyIssuer,
  requestInLine,
  type SimulatedCaller,
} from "../../config/judge/simulated-caller";
import { describeFindings, verdictsOn } from "../../config/judge/verdicts";
import { readSignSeconds } from "../../shared/actions/sign";
import { type JsonObject, parseObject } from "../../shared/base/json";
import { type JsonValue, readJson } from "../../shared/base/json-tree";
import type { Account, BrokerConfig, Issuer } from "../../shared/config";
import { withIdsWhole } from "../../shared/actions/whole-ids";
import { encodedTarget } from "../../shared/requests/target";
import type { VendorRequest } from "../../shared/requests/vendor-request";
import { newStamp, type Stamp, type Vendor } from "../../shared/vendors/vendor";

/** The default of `--request`. It is all that an app posts for a token or a FaceID sign. */
const NO_REQUEST = "{}";

export interface ExplainOptions {
  config: string;
  stage?: string;
  claims: string;
  request: string;
  owns: string;
  results: string;
  reply?: string;
  actingFor?: string;
  action?: string;
  issuer?: string;
  attestation?: string;
  time?: string;
  nonce?: string;
}

/** Asks the functions' own decision and signers. It reads no secret and calls nothing. */
export async function explain(accountName: string, options: ExplainOptions): Promise<void> {
  const config = loadStage(options.config, options.stage);
  const account = accountIn(config, accountName);
  const input = requestInLine(options.request) ?? readJsonOption("--request", options.request);
  if (options.actingFor !== undefined) input.actingFor = options.actingFor;
  const caller = callerFrom(options, config, account, input.actingFor != null);
  const stamp = stampFrom(options, vendorOfAccount(account));
  const reply = options.reply === undefined ? undefined : textOrFile(options.reply);
  if (options.reply !== undefined && existsSync(options.reply)) {
    throw new Failure(`--reply takes a reply's text. For that file, write @${options.reply}`);
  }

  const decision = await decideFor(config, caller, input);
  if ("problem" in decision && decision.mismatches.length === 0) {
    const { code, message } = decision.problem;
    if (code === "invalid_request" && options.request === NO_REQUEST) throw requestNeeded(account);
    throw new Failure(`Refused before any grant is tried, as ${code}: ${message}`);
  }
  for (const verdict of verdictsOn(decision, caller)) say(verdict);
  const request = decision.task?.request;
  const rule = "permission" in decision ? decision.permission.rule : undefined;
  if (request)
    say("", `${request.method} ${account.origin}${encodedTarget(withIdsWhole(request, rule))}`);
  showTextToSign(textToSign(caller, input, request, stamp));
  if ("problem" in decision) {
    throw new Failure("\nRefused: no grant matches, so nothing would be signed.");
  }
  say("", `Allowed by grant ${decision.mismatches.length + 1}.`);
  if (reply !== undefined) say(...describeFindings(findingsFor(decision, account, reply)));
}

function requestNeeded({ name, grants }: Account): Failure {
  const rules = new Set(grants.flatMap(({ requests }) => requests.map(formatRule)));
  const lines = [
    `Say which request to explain, as in: token-broker explain ${name} --request 'GET /some/path'`,
    `For a body, give what the app posts: --request '{"path": "/some/path", "body": "{}"}'`,
    `The rules of ${name} are for these requests:`,
    ...[...rules].map((rule) => `  ${rule}`),
  ];
  return new Failure(lines.join("\n"));
}

function callerFrom(
  options: ExplainOptions,
  config: BrokerConfig,
  account: Account,
  isActing: boolean,
): SimulatedCaller {
  const { actions } = vendorOf(account.name);
  const wanted = options.action ?? likelyAction(account);
  const action = actions.find((name) => name === wanted);
  if (!action) throw new Failure(`--action must be ${actions.join(" or ")} for this vendor.`);

  function issuerNamed(flag: string, name: string | undefined): Issuer {
    const issuer = config.issuers.find((known) => known.name === name);
    if (issuer) return issuer;
    throw new Failure(`${flag} must be one of ${config.issuers.map((i) => i.name).join(", ")}.`);
  }
  const claims = readJsonOption("--claims", options.claims);
  const name = options.issuer ?? likelyIssuer(config, account, claims, isActing);
  return {
    account,
    action,
    claims,
    issuer: issuerNamed("--issuer", name),
    attestations: options.attestation ? [issuerNamed("--attestation", options.attestation)] : [],
    owns: readOwns(options.owns, account),
    results: readResults(options.results, config),
  };
}

function textOrFile(text: string): string {
  return text.startsWith("@") ? readText(text.slice(1)) : text;
}

function readJsonOption(flag: string, text: string): JsonObject {
  const json = parseObject(textOrFile(text));
  if (!json) throw new Failure(`${flag} must be a JSON object, or @ and a file that holds one.`);
  return json;
}

/** By their digits, since an id may be typed as a number of any length. */
function readOwns(text: string, { objects }: Account): SimulatedCaller["owns"] {
  const json = readJson(textOrFile(text));
  if (typeof json === "string" || json.type !== "object") {
    throw new Failure('--owns must be a JSON object such as {"job": ["7"]}, or @ and a file.');
  }
  const kinds = objects.map(({ name }) => name);
  const entries = [...json.members()].map(([{ text: kind }, ids]) => {
    if (!kinds.includes(kind)) {
      throw new Failure(`--owns names ${kind}. The account has: ${kinds.join(", ") || "none"}.`);
    }
    return [kind, (ids.type === "list" ? [...ids.items()] : [ids]).map((id) => id.text)] as const;
  });
  return Object.fromEntries(entries);
}

/** A number is taken by its digits here too. */
function readResults(text: string, config: BrokerConfig): SimulatedCaller["results"] {
  const usage =
    '--results must be a JSON object such as {"card": {"idNumber": "3171"}}, or @ and a file.';
  const mapIn = <Item>(
    json: JsonValue | string,
    read: (inner: JsonValue) => Item,
  ): Record<string, Item> => {
    if (typeof json === "string" || json.type !== "object") throw new Failure(usage);
    return Object.fromEntries([...json.fields()].map(([name, inner]) => [name, read(inner)]));
  };
  const given = mapIn(readJson(textOrFile(text)), (fields) =>
    mapIn(fields, ({ type, text: value }) => {
      if (["object", "list", "null"].includes(type)) throw new Failure(usage);
      return value;
    }),
  );
  return describedResults(given, config, (path, message) => {
    throw new Failure(`In --results, ${describePath(path)} ${message}`.trimEnd());
  });
}

function stampFrom({ time, nonce }: ExplainOptions, vendor: Vendor): Stamp {
  if (time !== undefined && !/^\d{13}$/.test(time)) {
    throw new Failure("--time must be 13 digits: milliseconds since 1970.");
  }
  const fresh = newStamp(vendor);
  return { now: Number(time ?? fresh.now), nonce: nonce ?? fresh.nonce };
}

function textToSign(
  { account, action }: SimulatedCaller,
  input: JsonObject,
  request: VendorRequest | undefined,
  stamp: Stamp,
): string | undefined {
  const vendor = vendorOfAccount(account);
  const secret = Object.fromEntries(vendor.secretFields.map((field) => [field, `<${field}>`]));
  if (request) {
    return vendor.textToSign?.({ ...stamp, account, secret, token: "<accessToken>", request });
  }
  if (action !== "sign") return undefined;
  return vendor.accountSign?.text(secret, readSignSeconds(input, account), stamp);
}

function showTextToSign(text: string | undefined): void {
  if (text === undefined) return say("", "Nothing is signed: a token or a key is sent as it is.");
  say("", "String to sign, with <name> for what comes from the secret:", text);
  say("", "The same as JSON, which shows each line feed:", JSON.stringify(text));
}
