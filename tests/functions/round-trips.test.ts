// The table of network calls in docs/performance.md, and the connections that are opened early.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { packagePath } from "../../stack/paths";
import { capture, compare, licence, readCard, verdict } from "../support/advance-calls";
import { FAULTS } from "../support/faults";
import { deployRecipe, photo } from "../support/recipes";
import { recordCalls } from "../support/recording";
import { anyUser, as, GOOD_CALLS, only, OPEN } from "../support/specs";
import { watchConnections } from "../support/watch";
import { inWorld } from "../support/world";

const WORDS = { GetItem: "read", BatchGetItem: "read" };
const relaying = (requests, more = {}, account = {}) => ({
  ...anyUser({ actions: ["relay"], quota: "100/day", requests, ...more }),
  ...account,
});
const JOBS = relaying(
  [{ request: "POST /jobs", learns: { job: "id" } }, { request: "GET /jobs/<job>" }],
  {},
  { objects: { job: { keep: "1 day" } } },
);
const LAMPS = relaying(
  [
    { request: "POST /jobs", learns: { lamp: "lamps[]" } },
    { request: "GET /lamps", query: { "ids[]": "<lamp>" } },
  ],
  {},
  { objects: { lamp: { keep: "1 day", shared: true } } },
);
const REPLY = { id: "7", lamps: Array.from({ length: 400 }, (_, n) => `lamp-${n}`) };
const CREATE = { method: "POST", path: "/jobs" };
const LISTS = relaying(
  ["POST /jobs"],
  { quota: ["9/minute", "99/day"] },
  { budget: ["999/day", "9999/month"] },
);

const RECORDS = { when: { "reply.id": "*" }, values: { id: "reply.id" } };
const CHECKS = {
  grants: [
    ...relaying([{ request: "POST /jobs", records: { a: RECORDS, b: RECORDS } }]).grants,
    ...relaying(["GET /jobs/<a.id>"], { requires: ["b"] }).grants,
  ],
};
const RESULTS = { a: { keep: "1 day", receipt: true }, b: { keep: "1 day" } };

const CASES = [
  ["A FaceID sign", "faceid/sign", OPEN.faceid, {}],
  ["The same, with a quota", "faceid/sign", anyUser({ quota: "9/day" }), {}],
  ["An ADVANCE.AI token", "advance/token", OPEN.advance, {}],
  ["A Tuya relay", "tuya/relay", OPEN.tuya, GOOD_CALLS.tuya.request],
  ["A relay with two quotas and two budgets", "tams/relay", LISTS, CREATE],
  ["Making a job, with a quota", "tams/relay", JOBS, CREATE],
  ["Polling that job", "tams/relay", JOBS, { path: "/jobs/7" }],
  ["Listing 400 shared devices, with a quota", "tams/relay", LAMPS, CREATE],
  ["Naming 20 of them", "tams/relay", LAMPS, { path: `/lamps?ids=${REPLY.lamps.slice(0, 20)}` }],
  ["Recording two results, with a quota", "tams/relay", CHECKS, CREATE],
  ["Needing both, with a quota", "tams/relay", CHECKS, { path: "/jobs/7" }],
  ["A receipt", "results/a/receipt", CHECKS, {}],
];

const PAGE = readFileSync(packagePath("docs/performance.md"), "utf8");
const DOCUMENTED = PAGE.split("\n").map((line) => line.split("|").map((cell) => cell.trim()));

/** In the page's words. Discovery's call is left out, as `jwksUri` saves it. */
async function callsOf(world, work) {
  const from = world.requests.length;
  await work();
  const names = world.requests
    .slice(from)
    .filter(({ request }) => !request.url.includes("openid-configuration"))
    .map(({ service, request }) => {
      if (service !== "table") return { issuer: "keys", secrets: "secret" }[service] ?? "vendor";
      return WORDS[request.headers["x-amz-target"].split(".")[1]] ?? "write";
    });
  const counted = ["keys", "secret", "read", "write", "vendor"].flatMap((word) => {
    const count = names.filter((name) => name === word).length;
    return count > 1 ? `${count} ${word}s` : count === 1 ? word : [];
  });
  return counted.join(", ") || "none";
}

test.each(CASES)("%s makes the calls that the page lists", (name, route, account, request) => {
  const [target] = route.split("/");
  const results = account === CHECKS ? RESULTS : undefined;
  const vendor = results ? "tams" : target;
  return inWorld({ results, accounts: { [vendor]: account } }, async (world) => {
    world.advanceToMidnight();
    recordCalls(world, vendor, REPLY);
    // Another instance has minted the vendor's token, and stored the objects and the results.
    const first = account.objects || results ? [`${vendor}/relay`, CREATE] : [route, request];
    await world.spawn(vendor).post(...first);

    const instance = world.spawn(target);
    const answers = (status, options) => async () =>
      expect((await instance.post(route, request, options)).status).toBe(status);
    const row = [await callsOf(world, answers(200)), await callsOf(world, answers(200))];
    expect(DOCUMENTED).toContainEqual(["", name, ...row, ""]);
    expect(await callsOf(world, answers(401, { token: "not a token" }))).toBe("none");
  })();
});

const KEEPING = relaying(["POST /jobs"], {}, { keepReplies: "10 minutes" });
const withKey = (idempotencyKey) => ({ ...CREATE, idempotencyKey });

test.each([
  ["A relay with a quota, and no key", KEEPING, [CREATE, CREATE], 200],
  ["The same, with an idempotency key", KEEPING, [withKey("a"), withKey("b")], 200],
  ["A replay of its reply", KEEPING, [withKey("kept"), withKey("kept")], 200],
  ["With no key, turned away and refunded", KEEPING, [CREATE, CREATE], 429],
  ["With a key, turned away and refunded", KEEPING, [withKey("a"), withKey("a")], 429],
])("%s makes the calls that the page lists", (name, account, requests, status) =>
  inWorld({ accounts: { tams: account } }, async (world) => {
    recordCalls(world, "tams", REPLY);
    await world.spawn("tams").post("tams/relay", withKey("kept"));
    if (status === 429) world.intercept("tams", FAULTS.throttle);

    const instance = world.spawn("tams");
    const row = [];
    for (const request of requests) {
      const post = async () =>
        expect((await instance.post("tams/relay", request)).status).toBe(status);
      row.push(await callsOf(world, post));
    }
    expect(DOCUMENTED).toContainEqual(["", name, ...row, ""]);
  })(),
);

const NAMED = anyUser({ quota: { signs: "9/day" } });

test.each([
  ["A FaceID sign, with a named quota", "faceid/sign", undefined],
  ["The same, with `barring: live`", "faceid/sign", "live"],
  ["Asking what is left", "faceid/quota", undefined],
])("%s makes the calls that the page lists", (name, route, barring) =>
  inWorld({ barring, accounts: { faceid: NAMED } }, async (world) => {
    const faceid = world.spawn("faceid");
    const post = async () => expect((await faceid.post(route)).status).toBe(200);
    const row = [await callsOf(world, post), await callsOf(world, post)];
    expect(DOCUMENTED).toContainEqual(["", name, ...row, ""]);
  })(),
);

test(
  "an identity check makes the calls that the page prices, if no instance has seen the user before",
  inWorld(only("faceid"), async (world) => {
    deployRecipe(world, "identity");
    await world.spawn("refresh").run();
    const post = async (route, request) => {
      const { status, json } = await world.spawn(route).post(route, request);
      expect(status).toBe(200);
      return json;
    };
    const relay = async (request) =>
      (await post("advance/identity/relay", { ...request, idempotencyKey: request.path })).data;

    const calls = await callsOf(world, async () => {
      const card = photo();
      await relay(readCard(card));
      await relay(licence());
      const { signatureId } = await relay(capture());
      const { detectionResult } = await relay(verdict(signatureId));
      await relay(compare(card, { base64: detectionResult }));
      await post("results/identity/receipt", {});
    });
    const [, reads, writes] = /(\d+ reads), (\d+ writes), 5 vendors$/.exec(calls);
    expect(PAGE).toContain(`${writes} and at most ${reads}`);
  }),
);

describe("the table's connection", () => {
  const SPEC = { accounts: { faceid: anyUser({ quota: "9/day" }) } };

  /** A cold instance whose connections to the table can be watched and cut. */
  const withWatchedTable = (body, spec = SPEC) =>
    inWorld(spec, async (world) => {
      const { server, sockets, port, close } = await watchConnections(world.services.urls.table);
      const AWS_ENDPOINT_URL_DYNAMODB = `http://127.0.0.1:${port}`;
      const faceid = world.spawn("faceid", { environment: { AWS_ENDPOINT_URL_DYNAMODB } });
      try {
        await body({ world, faceid, sockets, connected: once(server, "connection") });
      } finally {
        close();
      }
    });
  const forged = (world) => ({ token: `${world.token().slice(0, -8)}AAAAAAAA` });

  test(
    "is opened while the issuer has yet to answer, and then carries the count",
    withWatchedTable(async ({ world, faceid, sockets, connected }) => {
      world.intercept("issuer", (request, response, real) =>
        connected.then(() => real(request, response)),
      );
      expect((await faceid.post("faceid/sign")).status).toBe(200);
      expect([sockets.length, world.calls("table")]).toEqual([1, 1]);
    }),
  );

  test(
    "is not opened for a config that keeps no rows",
    withWatchedTable(async ({ faceid, sockets }) => {
      expect((await faceid.post("faceid/sign")).status).toBe(200);
      await faceid.instance.stop();
      expect(sockets).toEqual([]);
    }, only("faceid")),
  );

  test(
    "carries not a byte for a forged token",
    withWatchedTable(async ({ world, faceid, sockets, connected }) => {
      expect((await faceid.post("faceid/sign", {}, forged(world))).status).toBe(401);
      await connected;
      await faceid.instance.stop();
      expect(sockets.map((socket) => socket.bytesRead)).toEqual([0]);
    }),
  );

  test(
    "is replaced if the server has answered its silence",
    withWatchedTable(async ({ world, faceid, sockets, connected }) => {
      await faceid.post("faceid/sign", {}, forged(world));
      await connected;
      sockets[0].write("HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\n\r\n");
      await once(sockets[0], "close");
      expect((await faceid.post("faceid/sign")).status).toBe(200);
    }),
  );

  test.each([
    ["closed", ({ sockets }) => sockets[0].destroy()],
    ["left silent for a minute", ({ world, sockets }) => (sockets[0].unpipe(), world.advance(60))],
  ])("is replaced if it was %s while the instance was frozen", (_name, spoil) =>
    withWatchedTable(async (scene) => {
      const { world, faceid, sockets, connected } = scene;
      await faceid.post("faceid/sign", {}, forged(world));
      await connected;
      faceid.instance.process.kill("SIGSTOP");
      spoil(scene);
      const reply = faceid.post("faceid/sign", {}, as("bob"));
      faceid.instance.process.kill("SIGCONT");
      expect((await reply).status).toBe(200);
      expect([sockets[0].bytesRead, world.calls("table")]).toEqual([0, 1]);
    })(),
  );
});
