// The `results` function, which gives users their receipts and anyone the keys to verify them.
import type { JsonObject } from "../base/json";
import { countCharacters } from "../base/text";
import { createBarCheck } from "../callers/bars";
import { authenticate, isCaller, TokenChecker, unproven, userOf } from "../callers/callers";
import type { CallRecord, Service } from "../calls/call";
import type { BrokerConfig } from "../config";
import type { WarmUp } from "../context";
import type { Handler } from "../http/describe";
import { serveHttp } from "../http/serve";
import { invalid, misconfigured, Problem } from "../problem";
import { refuseUnknownFields } from "../requests/fields";
import { type HttpRequest, readBody } from "../requests/http-request";
import type { Cache } from "../stores/cache";
import type { Deployment } from "../stores/deployment";
import { Results } from "../stores/results";
import { secretCache, secretPrefixOf } from "../stores/secrets";
import { Table } from "../stores/table";
import { NO_KEY_YET, RECEIPT_KEYS, type ReceiptKey, RESULTS, signingKey } from "./keys";
import { issueReceipt } from "./receipt";

const KEYS_PATH = `/v1/${RESULTS}/jwks.json`;
const RECEIPT_PATH = /^\/v1\/results\/([^/]+)\/receipt$/;
const KEYS_MAX_AGE_SECONDS = 300;
const MAX_NONCE_CHARACTERS = 255;

/** Serves the results in `config` that have `receipt: true`. */
export function createReceiptHandler(config: BrokerConfig): Handler {
  return serveHttp(RESULTS, config, (deployment) => {
    const keys = secretCache(RECEIPT_KEYS, deployment);
    const { answer: giveReceipt, warmUps } = receiptService(config, deployment, keys);
    const answer: Service["answer"] = (http, call) =>
      http.path === KEYS_PATH ? publishKeys(http, call, keys) : giveReceipt(http, call);
    return { answer, warmUps };
  });
}

async function publishKeys(
  { method }: HttpRequest,
  call: CallRecord,
  keys: Cache<ReceiptKey[]>,
): Promise<void> {
  call.action = "jwks";
  if (method !== "GET") throw new Problem("method_not_allowed", "Use GET.", { allow: "GET" });
  // Verifiers refuse a set in which two keys have one id.
  const byId = new Map((await keys.get(call)).map(({ kid, publicJwk }) => [kid, publicJwk]));
  const reply = { keys: [...byId.values()] };
  call.outcome = { kind: "published", reply, maxAge: KEYS_MAX_AGE_SECONDS };
}

function receiptService(
  config: BrokerConfig,
  deployment: Deployment,
  keys: Cache<ReceiptKey[]>,
): Service {
  const { issuers, results = [] } = config;
  const checker = new TokenChecker(issuers);
  const kinds = results.filter(({ receipt }) => receipt);
  const table = new Table(deployment);
  const checkBars = createBarCheck(config, table);
  const store = new Results(kinds, table);

  async function answer(http: HttpRequest, call: CallRecord): Promise<void> {
    const asked = RECEIPT_PATH.exec(http.path)?.[1];
    const kind = kinds.find(({ name }) => name === asked);
    call.action = asked === undefined ? undefined : "receipt";
    call.resultName = kind?.name;
    if (http.method !== "POST") throw new Problem("method_not_allowed", "Use POST.");

    const tokens = await checker.check(http.header, call, () => {
      call.prefetch = kind && Promise.allSettled([keys.get(call)]);
    });
    call.caller = authenticate(issuers, tokens);
    await checkBars(tokens, call);
    if (!kind) throw noSuchRoute(kinds.map(({ name }) => name));
    const { name, issuer } = kind;
    // Another entry's token may have the same `sub`, and be another person's or another app's.
    const caller = tokens.get(issuer);
    if (!isCaller(caller)) {
      throw unproven("Send the token of the user whose result this is.", [issuer], tokens);
    }
    call.caller = caller;
    const nonce = readNonce(readBody(http));

    const key = requireSigningKey(await keys.get(call));
    const result = (await store.read([{ name, user: userOf(caller) }], call)).get(name);
    if (!result) {
      throw new Problem(
        "no_result",
        `This user does not have the result "${name}", or it has expired.`,
      );
    }
    const statement = { name, sub: caller.sub, nonce, result };
    const reply = issueReceipt(
      { ...statement, issuer: secretPrefixOf(deployment).replace(/\/$/, "") },
      key,
    );
    call.outcome = { kind: "issued", reply, issued: reply.receipt };
  }

  const warmUps: WarmUp[] = [
    ...checker.warmUps(),
    async (span, context) => requireSigningKey(await keys.keepFresh(span, context)),
    () => table.prepare(),
  ];
  return { answer, warmUps };
}

function requireSigningKey(keys: ReceiptKey[]): ReceiptKey {
  const key = signingKey(keys, Date.now());
  if (!key) throw misconfigured(NO_KEY_YET);
  return key;
}

function readNonce(input: JsonObject): string | undefined {
  refuseUnknownFields(input, ["nonce"]);
  const { nonce } = input;
  if (nonce == null) return undefined;
  const isText = typeof nonce === "string" && nonce !== "" && nonce.isWellFormed();
  if (isText && countCharacters(nonce) <= MAX_NONCE_CHARACTERS) return nonce;
  throw invalid(`\`nonce\` must be text of 1 to ${MAX_NONCE_CHARACTERS} characters.`);
}

function noSuchRoute(names: string[]): Problem {
  const detail = "No result of that name has receipts. The route is /v1/results/<name>/receipt.";
  return new Problem("not_found", detail, {
    cause: `No such route. These results have \`receipt: true\`: ${names.join(", ")}.`,
  });
}
