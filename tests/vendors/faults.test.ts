// Errors in relayed replies: whose each one is, what the log says, and whether it pages.
import { alarmsFor } from "../../stack/alarms";
import { replyWith } from "../support/faults";
import { GOOD_CALLS, OPEN, relayOf, VENDOR_NAMES, vendorOf } from "../support/specs";
import { sharedWorld } from "../support/world";

const RULES = relayOf(
  { request: "GET /closed", query: { "text?": "text 0..99" } },
  "GET /line",
  { request: "GET /any-segment/*" },
  { request: "GET /any-path/**" },
  { request: "GET /any-query", query: "**" },
  { request: "POST /any-value", body: { "a?": [{ "b[]": "*" }, "c"] } },
  { request: "GET /hides", hide: ["ip"] },
  { request: "GET /learns", learns: { item: "ids[]" } },
);
const ruled = { ...RULES, objects: { item: { keep: "1 day" } } };
const shared = sharedWorld({
  accounts: { ...OPEN, "tuya/ruled": ruled, "api/ruled": { ...ruled, auth: "bearer" } },
});
const instances = {};
const relay = (account, request = GOOD_CALLS[account].request) =>
  (instances[vendorOf(account)] ??= shared.world.spawn(account)).post(`${account}/relay`, request);

/** The metrics in an audit line that count towards one of the stack's alarms. */
function pages(audit) {
  const watched = Object.values(alarmsFor(shared.world.config))
    .map(({ Properties }) => Properties)
    .filter(({ Namespace }) => Namespace === "TokenBroker")
    .map(({ MetricName }) => MetricName);
  // The gateway's alarm counts each 5xx, less those that were withheld.
  const gateway = audit.status >= 500 && !audit.Withheld ? ["5xx"] : [];
  return [...watched.filter((name) => audit[name] > 0), ...gateway];
}

/** Relays a call that gets `answer`, and says what else it caused. */
async function answered(account, answer, request = GOOD_CALLS[account].request) {
  const { world } = shared;
  // Past every token's life, so that the first call leaves the secret and the token new.
  world.advance(7201);
  await relay(account, request);
  world.advance(11);
  const [reads, mints] = [world.calls("secrets"), world.mints()];
  world.intercept(account, (call, response, real) =>
    (call.url.startsWith(request.path.split("?")[0]) ? answer : real)(call, response),
  );
  const reply = await relay(account, request);
  world.restore(account);
  return { ...reply, reads: world.calls("secrets") - reads, mints: world.mints() - mints };
}

const FACEID_ID = "1700000000,0a1b2c3d-0000-4000-8000-000000000000";
const faceid = (status, error, code = error.replace(": ", ":")) => ({
  ...{ account: "faceid", status, code, id: FACEID_ID },
  body: { error, request_id: FACEID_ID },
});
const denied = (reason) => faceid(403, `AUTHORIZATION_ERROR:${reason}`);
const advance = (code, message = "No") => ({
  ...{ account: "advance", status: 200, code, id: "t1" },
  body: { code, message, transactionId: "t1" },
});
const tuya = (code) => ({
  ...{ account: "tuya", status: 200, code, id: "t1" },
  body: { success: false, code, msg: "no", tid: "t1" },
});
const ilivedata = (status, code) => ({
  ...{ account: "ilivedata", status, code },
  body: { errorCode: code, errorMessage: "No" },
});
const tams = (status, code, more = {}) => ({
  ...{ account: "tams", status, code },
  body: { code, ...more },
});
const argument = (field, message) => ({ message: "Params Valid", details: [{ field, message }] });

/** Every class is relayed unchanged, with its code and its id in the log. */
async function outcomeOf({ account, status, body, code, id }) {
  const { audit, reads, mints, ...reply } = await answered(account, replyWith(status, body));
  expect(reply).toMatchObject({ status, text: JSON.stringify(body) });
  expect([audit.vendorCode, audit.vendorRequestId]).toEqual([String(code), id]);
  return { pages: pages(audit), cause: audit.cause, reads, mints };
}

test.each([
  { ...denied(" BALANCE_NOT_ENOUGH"), cure: /Top up/ },
  { ...denied("BALANCE_NOT_ENOUGH"), cure: /Top up/ },
  { ...denied("API_KEY_BE_DISCONTINUED"), cure: /Enable the API key/ },
  { ...denied("ACCOUNT_DISCONTINUED"), cure: /enable the account/ },
  { ...denied("LIMIT_REACHED"), cure: /production key/ },
  { ...denied("IP_NOT_ALLOWED"), cure: /allowlist/ },
  { ...denied("EXPIRED_SIGN"), cure: /clock/ },
  { ...advance("IAM_FAILED", "Account not authorized for this country"), cure: /region/ },
  { ...advance("INSUFFICIENT_BALANCE"), cure: /Top up/ },
  { ...advance("ACCOUNT_DISABLED"), cure: /enable the account/ },
  { ...advance("SERVICE_DISABLED"), cure: /enable this service/ },
  { ...advance("ACCESS_DENIED"), cure: /allowlist/ },
  { ...advance("OVER_QUERY_LIMIT"), cure: /allowance/ },
  { ...advance("SERVICE_BUSY", "Quota exceeded"), cure: /allowance/ },
  { ...advance("PARAMETER_ERROR", "Timestamp error"), cure: /clock/ },
  { ...tuya(1013), cure: /clock/ },
  { ...tuya(1114), cure: /allowlist/ },
  { ...tuya(2007), cure: /IP address/ },
  { ...tuya(28841001), cure: /permissions/ },
  { ...tuya(28841002), cure: /Renew/ },
  { ...tuya(28841004), cure: /allowance/ },
  { ...tuya(28841107), cure: /data centre/ },
  { ...ilivedata(401, 1108), cure: /clock/ },
  { ...ilivedata(429, 1105), cure: /allowance/ },
  { ...tams(400, 3, argument("base", "credits not enough")), cure: /credits/ },
])("$account $code is the account's fault: it pages, with its cure", async (fault) => {
  expect(await outcomeOf(fault)).toEqual({
    pages: ["VendorFaults"],
    cause: expect.stringMatching(fault.cure),
    reads: 0,
    mints: 0,
  });
});

test.each([
  faceid(403, "AUTHENTICATION_ERROR"),
  denied("INVALID_SIGN"),
  ...[1001, 1005, 1008].map(tuya),
  ...[1102, 1106, 1107, 1110].map((code) => ilivedata(401, code)),
  tams(404, 100001, { message: "unauthorized", tips: "app not found" }),
])("$account $code refuses the secret, which is read again", async (fault) => {
  expect(await outcomeOf(fault)).toMatchObject({ pages: ["Degraded"], reads: 1, mints: 0 });
});

test.each([advance("IAM_FAILED", "Access token not found or expired"), tuya(1010)])(
  "$account $code refuses the token, which is replaced",
  async (fault) => {
    expect(await outcomeOf(fault)).toMatchObject({ pages: ["Degraded"], mints: 1 });
  },
);

test.each([
  faceid(400, "BAD_ARGUMENTS: AUTHORIZATION_ERROR:BALANCE_NOT_ENOUGH", "BAD_ARGUMENTS"),
  faceid(403, "CONCURRENCY_LIMIT_EXCEEDED"),
  ...["MORE_RETRY_TIMES", "DENIED", "NO_VERIFY_PERMISSION"].map(denied),
  advance("PARAMETER_ERROR", "Wrong value: Timestamp error"),
  ...["OCR_NO_RESULT", "CLIENT_ERROR", "SERVICE_BUSY"].map((code) => advance(code)),
  ...[1106, 1108, 1109, 500].map(tuya),
  ...[2000, 2001].flatMap((code) => [ilivedata(401, code), ilivedata(400, code)]),
  ilivedata(429, 1104),
  tams(400, 3, argument("sdModel", "credits not enough")),
  tams(400, 3, argument("base", "no model called credits not enough")),
  tams(404, 5),
])("$account $code is the caller's mistake, or passes: it pages nobody", async (fault) => {
  expect(await outcomeOf(fault)).toEqual({ pages: [], cause: null, reads: 0, mints: 0 });
});

test.each(VENDOR_NAMES)("the stand-in of %s, once spent, gives a cause", async (account) => {
  const standIn = shared.world.services.vendors[vendorOf(account)];
  standIn.account.isSpent = true;
  const { audit } = await relay(account);
  standIn.account.isSpent = false;
  expect(audit.cause).toContain(`refuses the account ${account} with ${audit.vendorCode}.`);
  expect(pages(audit)).toEqual(account === "api/any" ? [] : ["VendorFaults"]);
  expect((await relay(account)).audit).toMatchObject({ cause: null, VendorFaults: 0 });
});

test("a request id is logged from a large reply, but not if it has the wrong shape", async () => {
  const idIn = async (body) =>
    (await answered("faceid", replyWith(200, body))).audit.vendorRequestId;
  const images = { image_best: "A".repeat(1024 * 1024) };
  expect(await idIn({ images, request_id: FACEID_ID })).toBe(FACEID_ID);
  expect(await idIn({ request_id: "a caller's own words" })).toBeUndefined();
});

describe("no caller can page the operator", () => {
  const OPEN_REQUESTS = [
    ...["/line", "/any-segment/a", "/any-path/a/b", "/any-query"].map((path) => ({ path })),
    { path: "/any-value", body: "{}" },
  ];

  test.each([
    ["tuya", 1004, "Degraded"],
    ["tuya", 28841101, "VendorFaults"],
    ["tuya", 28841106, "VendorFaults"],
    ["api", 401, "Degraded"],
    ["api", 402, "VendorFaults"],
  ])("with %s's %i, which counts only under a closed map", async (vendor, code, metric) => {
    const answer = vendor === "tuya" ? replyWith(200, tuya(code).body) : replyWith(code, {});
    const auditOf = async (request) => (await answered(`${vendor}/ruled`, answer, request)).audit;
    for (const request of OPEN_REQUESTS) {
      const audit = await auditOf(request);
      expect([request, pages(audit), audit.cause]).toEqual([request, [], expect.any(String)]);
    }
    expect(pages(await auditOf({ path: "/closed?text=plain" }))).toEqual([metric]);
  });

  test.each(["", "a%26b%3D", "%E7%8C%AB+"])(
    "with free text %j that Tuya misreads",
    async (text) => {
      const request = { path: `/closed?text=${text}` };
      const { audit } = await answered("tuya/ruled", replyWith(200, tuya(1004).body), request);
      expect([audit.vendorCode, pages(audit)]).toEqual(["1004", []]);
    },
  );

  test.each([
    ["too large", "/line", () => replyWith(200, Buffer.alloc(4 * 1024 * 1024 + 1))],
    ["a redirect", "/line", () => replyWith(302, "", { location: "/line/" })],
    ["an echo", "/line", () => replyWith(400, shared.world.secrets["api/ruled"].key)],
    ["not JSON, under hide", "/hides", () => replyWith(200, "<p>")],
    ["not JSON, under learns", "/learns", () => replyWith(200, "<p>")],
    ["over 1,000 ids", "/learns", () => replyWith(200, { ids: [...Array(1001).keys()] })],
  ])("with a reply that is withheld as %s", async (_why, path, answer) => {
    const { json, audit } = await answered("api/ruled", answer(), { path });
    expect([json.code, audit.Withheld, pages(audit)]).toEqual(["vendor_failed", 1, []]);
  });

  test("with a wrong key or clock of their own", async () => {
    const ownKey = { api_key: "mine", api_secret: "wrong" };
    const ownClock = { accessKey: "mine", signature: "wrong", timestamp: 1 };
    const replies = [
      await relay("faceid", { path: "/faceid/lite/get_token", form: ownKey }),
      await relay("advance", {
        path: "/openapi/auth/ticket/v1/generate-token",
        body: JSON.stringify(ownClock),
      }),
    ];
    expect(replies.map(({ audit }) => [audit.vendorCode, pages(audit)])).toEqual([
      ["AUTHENTICATION_ERROR", []],
      ["PARAMETER_ERROR", []],
    ]);
  });

  test("as the gateway's alarm leaves out what was withheld", () => {
    const { Metrics } = alarmsFor(shared.world.config).GatewayErrorsAlarm.Properties;
    expect(Metrics.map((term) => term.Expression ?? term.MetricStat.Metric.MetricName)).toEqual([
      "gateway - FILL(withheld, 0)",
      "5xx",
      "Withheld",
    ]);
  });
});
