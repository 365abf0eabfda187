// What a request with an idempotency key gets, by what became of the first one with that key.
import { FAULTS, lostReply, lostRequest, replyWith } from "../support/faults";
import { billedBy, CALL, countsIn, gistOf, holdNextCall, keyRowsIn } from "../support/paid-calls";
import { PAID, paidAccount, paidWorld, RELAY } from "../support/paid-calls";
import { recordCalls, tableCalls } from "../support/recording";
import { ANY_REQUEST, as, GOOD_CALLS, OPEN } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const KEYED = { ...CALL, idempotencyKey: "k" };

describe("with two instances", () => {
  const server = { issuer: "app", claims: { sub: ["server", "other-server"] }, actsFor: "app" };
  const grants = [
    { ...server, quota: "99/day" },
    { issuer: "app", quota: "999/day" },
    { issuer: "staff", quota: "9/day" },
  ].map((grant) => ({ ...grant, requests: ANY_REQUEST }));
  const account = { auth: "bearer", keepReplies: "10 minutes", grants };
  const shared = sharedWorld({
    issuers: { staff: { issuer: "https://staff.example.com/", audience: "my-app" } },
    accounts: {
      [PAID]: account,
      "api/other": account,
      "api/plain": OPEN["api/any"],
      tuya: { ...OPEN.tuya, keepReplies: "1 minute" },
    },
  });
  let world, instances;
  let turn = 0;
  const post = (request, options?, route = RELAY) =>
    instances[turn++ % 2].post(route, request, options);
  const gist = async (...call) => gistOf(await post(...call));
  const withHeader = (key) => ({ headers: { "Idempotency-Key": key } });

  beforeAll(() => {
    world = shared.world;
    instances = [world.spawn(PAID), world.spawn(PAID)];
  });
  // Every key of the test before has ended.
  beforeEach(() => {
    world.restore("api");
    world.advanceToMidnight();
  });

  test.each([
    [200, '{"ok": true}', { "content-type": "application/json" }],
    [204, "", {}],
    [400, "No face", { "content-type": "text/plain" }],
    [503, Buffer.from([0xff, 0x0a, 0, 0x0a]), { "content-type": "image/png", "retry-after": "7" }],
  ])("a repeat gets the first reply, a %i, and counts nothing", async (status, body, headers) => {
    world.intercept("api", replyWith(status, body, headers));
    const first = await post(KEYED);
    const [calls, counts] = [world.calls("api"), await countsIn(world)];
    const again = await post(KEYED);

    expect(first.raw).toMatchObject({ statusCode: status, headers });
    expect(again.raw).toEqual({
      ...first.raw,
      headers: { ...first.headers, "idempotent-replayed": "true" },
    });
    expect([first.audit.ran, first.audit.replayed]).toEqual(["yes", undefined]);
    expect(again.audit).toMatchObject({ status, ran: "no", replayed: true, cause: null });
    expect([world.calls("api"), await countsIn(world)]).toEqual([calls, counts]);
  });

  test("the key may be the field, or the header with or without quotes, and the vendor gets neither", async () => {
    const calls = recordCalls(world, "api");
    const key = 'a "key" \\ ~'.padEnd(255, "x");
    expect(await gist({ ...CALL, idempotencyKey: key })).toBe("200 relayed");
    expect(await gist(CALL, withHeader(key))).toBe("200 replayed");
    expect(await gist({ ...CALL, idempotencyKey: null }, withHeader(JSON.stringify(key)))).toBe(
      "200 replayed",
    );
    expect(await gist({ ...CALL, idempotencyKey: key }, withHeader(` ${key} `))).toBe(
      "200 replayed",
    );
    expect(await gist({ ...CALL, idempotencyKey: null })).toBe("200 relayed");
    expect(JSON.stringify([calls, world.logs, await world.rows()])).not.toContain("xxxxxxxx");
  });

  test.each([
    ...["", "x".repeat(256), "é", "a\n", 7, true, ["k"]].map((key) => [
      key,
      undefined,
      /`idempotencyKey` must be/,
    ]),
    ...["", '""', "x".repeat(256), "é"].map((key) => [undefined, key, /`Idempotency-Key` must be/]),
    ...['"k', '"k","k"', '"\\k"'].map((key) => [undefined, key, /not one quoted string/]),
    ["k", "K", /differ/],
  ])("the field %j with the header %j is a 400", async (idempotencyKey, header, detail) => {
    const reply = await post(
      { ...CALL, idempotencyKey },
      header === undefined ? {} : withHeader(header),
    );
    expect(gistOf(reply)).toBe("400 invalid_request no");
    expect(reply.json.detail).toMatch(detail);
  });

  test("without keepReplies, the field names that setting, and the header is ignored aloud", async () => {
    const refused = await post(KEYED, {}, "api/plain/relay");
    expect(refused.json).toMatchObject({
      status: 400,
      detail: expect.stringContaining("keepReplies"),
    });
    for (const key of ["k", "k", '"é']) {
      const reply = await post(CALL, withHeader(key), "api/plain/relay");
      expect(gistOf(reply)).toBe("200 relayed");
      expect(reply.audit).toMatchObject({
        cause: expect.stringMatching(/ignored.*keepReplies/),
        Degraded: 0,
      });
    }
  });

  test("a sign takes no key", async () => {
    const tuya = world.spawn("tuya");
    expect((await tuya.post("tuya/sign", KEYED)).json.detail).toMatch(
      /Unknown field `idempotencyKey`/,
    );
    expect((await tuya.post("tuya/sign", CALL, withHeader("k"))).status).toBe(200);
  });

  const FILES = { a: { base64: "AAAA", filename: "a.jpg" }, b: { base64: "BBBB" } };
  const UPLOAD = { path: "/a/b?c=1", form: { d: "1", e: "2" }, files: FILES, idempotencyKey: "k" };

  test.each([
    ["method", UPLOAD, { method: "PUT" }],
    ["path", UPLOAD, { path: "/a/c?c=1" }],
    ["query", UPLOAD, { path: "/a/b?c=2" }],
    ["form field", UPLOAD, { form: { d: "2", e: "1" } }],
    ["file", UPLOAD, { files: { ...FILES, b: { base64: "BBBC" } } }],
    ["place for each file", UPLOAD, { files: { a: FILES.b, b: FILES.a } }],
    ["body", KEYED, { body: '{"name": "alice"}' }],
  ])("another %s is a 422, and leaves the reply as it was", async (_name, request, change) => {
    await post(request);
    expect(await gist({ ...request, ...change })).toBe("422 key_reused no");
    expect(await gist(request)).toBe("200 replayed");
  });

  test("another spelling of the same request is a repeat", async () => {
    await post(UPLOAD);
    const files = { b: { base64: "BB\nBB" }, a: { base64: "AAAA", filename: "copy.png" } };
    const respelt = {
      ...UPLOAD,
      method: "post",
      path: "/a/%62?c=%31",
      form: { e: "2", d: "1" },
      files,
    };
    expect(await gist(respelt)).toBe("200 replayed");
  });

  test("another signed header is a 422, and a GET with a key is not sent again on a dead connection", async () => {
    const tuya = world.spawn("tuya");
    const read = async (idempotencyKey, signedHeaders) =>
      gistOf(
        await tuya.post("tuya/relay", {
          ...GOOD_CALLS.tuya.request,
          idempotencyKey,
          signedHeaders,
        }),
      );
    expect(await read("k", { area_id: "1", call_id: "2" })).toBe("200 relayed");
    expect(await read("k", { call_id: "2", area_id: "1" })).toBe("200 replayed");
    expect(await read("k", { area_id: "2", call_id: "2" })).toBe("422 key_reused no");
    world.intercept("tuya", lostReply);
    expect([await read("k2"), billedBy(world, "tuya")]).toEqual(["502 vendor_failed maybe", 2]);
  });

  test("while the first is running, a repeat is told to wait, and longer for a slow call", async () => {
    const held = holdNextCall(world);
    const first = world.spawn(PAID).post(RELAY, KEYED);
    const answer = await held;
    const early = await post(KEYED);
    expect([gistOf(early), early.audit.ran]).toEqual(["409 in_progress maybe", "maybe"]);
    expect(Number(early.headers["retry-after"])).toBeGreaterThanOrEqual(1);
    expect(await gist({ ...KEYED, body: "{}" })).toBe("422 key_reused no");
    world.advance(15);
    expect((await post(KEYED)).headers["retry-after"]).toBe("10");
    answer();
    expect([gistOf(await first), await gist(KEYED)]).toEqual(["200 relayed", "200 replayed"]);
  });

  test("if the first one's instance died, the call never runs again", async () => {
    const [doomed, held] = [world.spawn(PAID), holdNextCall(world)];
    const first = doomed.post(RELAY, KEYED).catch(() => "died");
    await held;
    await doomed.instance.stop();
    const calls = world.calls("api");
    expect([await first, await gist(KEYED)]).toEqual(["died", "409 in_progress maybe"]);
    world.advance(30);
    expect([await gist(KEYED), world.calls("api")]).toEqual(["409 reply_lost maybe", calls]);
  });

  test.each([
    ["was reset", lostRequest, "502 vendor_failed maybe", "409 reply_lost maybe"],
    ["was withheld", replyWith(302, ""), "502 vendor_failed yes", "409 reply_lost yes"],
    ["was turned away", FAULTS.throttle, "429 relayed", "200 relayed"],
  ])(
    "after a first call that %s, a repeat gets what it should",
    async (_name, fault, first, second) => {
      world.intercept("api", fault);
      expect(await gist(KEYED)).toBe(first);
      world.restore("api");
      expect(await gist(KEYED)).toBe(second);
    },
  );

  test("a key whose call was turned away is free for another request", async () => {
    world.intercept("api", FAULTS.throttle);
    await post(KEYED);
    world.restore("api");
    expect(await gist({ ...KEYED, body: "{}" })).toBe("200 relayed");
  });

  test("no caller gets another's reply, or can tell that another has used a key", async () => {
    let count = 0;
    recordCalls(world, "api", () => ({ number: ++count }));
    const staff = { claims: { iss: "https://staff.example.com/" } };
    const callers = [
      [{}, as("alice")],
      [{}, as("bob")],
      [{}, as("alice"), "api/other/relay"],
      [{}, staff],
      [{}, as("server")],
      [{ actingFor: "alice" }, as("server")],
      [{ actingFor: "bob" }, as("server")],
      [{ actingFor: "server" }, as("server")],
      [{ actingFor: "alice" }, as("other-server")],
    ];
    const callsOf = async (change, [more, ...rest]) => {
      const from = world.requests.length;
      const reply = await post({ ...KEYED, ...more, ...change }, ...rest);
      return [gistOf(reply), reply.json.number, tableCalls(world, from).length];
    };
    for (const [at, caller] of callers.entries()) {
      expect(await callsOf({}, caller)).toEqual(["200 relayed", at + 1, 4]);
    }
    for (const [at, caller] of callers.entries()) {
      expect(await callsOf({}, caller)).toEqual(["200 replayed", at + 1, 1]);
    }
    // Nor from a 422, or from a 409 while another's call is running.
    expect(await callsOf({ body: "{}" }, [{}, as("carol")])).toEqual(["200 relayed", 10, 4]);
    const held = holdNextCall(world);
    const running = world.spawn(PAID).post(RELAY, KEYED, as("dave"));
    const answer = await held;
    expect(await gist(KEYED, as("erin"))).toBe("200 relayed");
    answer();
    await running;
  });
});

test.concurrent(
  "a replay works when a limit is spent, and a caller who is over one writes no key",
  inWorld(paidWorld({ quota: "1/day" }, { budget: "2/day" }), async (world) => {
    world.advanceToMidnight();
    const instance = world.spawn(PAID);
    await instance.post(RELAY, KEYED);
    const gist = async (one, ...call) => gistOf(await one.post(RELAY, ...call));
    for (const one of [instance, world.spawn(PAID)]) {
      expect(await gist(one, { ...CALL, idempotencyKey: "new" })).toBe("429 quota_exceeded no");
      expect(await gist(one, KEYED, as("bob"))).toBe("429 budget_exceeded no");
      expect(await gist(one, KEYED)).toBe("200 replayed");
    }
    expect(await keyRowsIn(world)).toHaveLength(1);
  }),
);

test.concurrent(
  "a replay must pass the checks of the caller and the rules as they are now",
  inWorld(paidWorld({ claims: { plan: "gold" } }), async (world) => {
    const gold = { claims: { plan: "gold" } };
    const gist = async (options) => gistOf(await world.spawn(PAID).post(RELAY, KEYED, options));
    expect(await gist(gold)).toBe("200 relayed");
    expect(await gist({ claims: { plan: "free" } })).toBe("403 forbidden no");
    expect(await gist({ claims: { plan: "gold", exp: 1 } })).toBe("401 unauthenticated no");
    world.deploy(paidWorld({ requests: ["GET /other"] }));
    expect(await gist(gold)).toBe("403 forbidden no");
    const app = { issuer: `${world.services.urls.issuer}/`, audience: "my-app", barred: "alice" };
    world.deploy({ ...paidWorld(), issuers: { app } });
    expect(await gist(gold)).toBe("403 forbidden no");
  }),
);

const CHECK = {
  request: "POST /check",
  learns: { job: "id" },
  records: { passed: { when: { "reply.score": "50..100" } } },
  hide: "score",
};

test.concurrent(
  "a replay has the first reply's headers and hidden fields, and learns and records nothing",
  inWorld(
    {
      cors: { origins: ["https://app.example.com"] },
      results: { passed: { keep: "1 day" } },
      accounts: {
        tams: paidAccount({ requests: [CHECK] }, { objects: { job: { keep: "1 day" } } }),
      },
    },
    async (world) => {
      recordCalls(world, "tams", { id: "7", score: 99 });
      const tams = world.spawn("tams");
      const request = { method: "POST", path: "/check", idempotencyKey: "k" };
      await tams.post("tams/relay", request);
      const from = world.requests.length;
      const again = await tams.post("tams/relay", request, {
        headers: { origin: "https://app.example.com" },
      });
      expect([again.text, again.headers["broker-recorded"]]).toEqual(['{"id":"7"}', "passed"]);
      expect(again.headers["access-control-expose-headers"]).toContain("Idempotent-Replayed");
      expect([tableCalls(world, from), again.audit.recorded]).toEqual([
        ["BatchGetItem"],
        undefined,
      ]);

      // The reply names alice's job, so bob gets neither it nor a replay of it.
      const bobs = async () => gistOf(await tams.post("tams/relay", request, as("bob")));
      expect([await bobs(), await bobs()]).toEqual(["409 conflict yes", "409 reply_lost yes"]);
    },
  ),
);
