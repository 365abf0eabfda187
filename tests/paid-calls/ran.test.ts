// What a problem and the audit line say of whether a call ran, for each thing that a socket can do.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { listen } from "../../sandbox/http";
import { loopbackCertificate } from "../../scripts/certificate";
import { packagePath } from "../../stack/paths";
import { scratchFolder } from "../support/command";
import { FAULTS, lostReply, lostRequest, replyWith } from "../support/faults";
import { billedBy, breakTableCalls, CALL, countsIn, gistOf } from "../support/paid-calls";
import { PAID, paidWorld, RELAY } from "../support/paid-calls";
import { anyUser, as, OPEN, relayOf } from "../support/specs";
import { watchConnections } from "../support/watch";
import { inWorld, sharedWorld } from "../support/world";

const preloading = (file) => ["--require", packagePath("tests/support", file)];
const [COUNTED, REFUNDED] = [1, 0].map((n) => ({ "quota/day": n, "budget/day": 2 * n }));

async function expectEnding(world, reply, gist, counts) {
  expect([gistOf(reply), reply.audit.ran]).toEqual([gist, reply.json.ran]);
  expect(await countsIn(world)).toEqual(counts);
}

describe("a call that never left", () => {
  const folder = scratchFolder();
  let untrusted;
  beforeAll(async () => {
    untrusted = await listen(createServer(loopbackCertificate(folder), replyWith(200, {})));
  });
  afterAll(() => untrusted.close());
  const secure = (url) => url.replace("http", "https");
  // The last address of loopback's range. Linux refuses it at once, before any event.
  const noRoute = ["no route", /ENETUNREACH/, () => "https://127.255.255.255"];

  test.each([
    ["a failed lookup", /ENOTFOUND/, () => "https://vendor.invalid"],
    ["a refused connection", /ECONNREFUSED/, () => "http://127.0.0.1:9"],
    ...(process.platform === "linux" ? [noRoute] : []),
    ["a certificate that is not trusted", /SELF_SIGNED/, () => secure(untrusted.url)],
    ["a server that speaks no TLS", /EPROTO|SSL/, (world) => secure(world.services.urls.api)],
  ])("after %s is said not to have run, and is refunded", (_name, cause, baseUrlIn) =>
    inWorld(paidWorld(), async (world) => {
      world.deploy(paidWorld({}, { baseUrl: baseUrlIn(world) }));
      const instance = world.spawn(PAID, { nodeFlags: preloading("failing-lookup.js") });
      const reply = await instance.post(RELAY, CALL);
      await expectEnding(world, reply, "502 vendor_failed no", REFUNDED);
      expect(reply.audit.cause).toMatch(cause);
    })(),
  );
});

const resetInUpload = (request) => request.once("data", () => lostRequest(request));
const closeInReply = (request, response) =>
  request.resume().on("end", () => {
    response.writeHead(200, { "content-length": 100 }).write("{", () => request.socket.end());
  });
const LARGE = { ...CALL, body: JSON.stringify("a".repeat(3_000_000)) };

test.concurrent.each([
  ["a reset in the middle of the upload", resetInUpload, LARGE, "maybe"],
  ["a reset once the call was sent", lostReply, CALL, "maybe"],
  ["a reply that is cut short by a reset", FAULTS.reset, CALL, "maybe"],
  ["a reply that is cut short by a close", closeInReply, CALL, "maybe"],
  ["a reply that is too large", FAULTS.endless, CALL, "yes"],
  ["a redirect", replyWith(302, ""), CALL, "yes"],
])("after %s, the call stays counted (%#)", (_name, fault, call, ran) =>
  inWorld(paidWorld(), async (world) => {
    world.intercept("api", fault);
    const reply = await world.spawn(PAID).post(RELAY, call);
    await expectEnding(world, reply, `502 vendor_failed ${ran}`, COUNTED);
    expect(reply.json.detail).toContain("may have run");
  })(),
);

test(
  "a kept-alive connection that is known to be dead is replaced, and one that dies in use leaves doubt",
  inWorld(paidWorld(), async (world) => {
    const { sockets, port, close } = await watchConnections(world.services.urls.api);
    world.deploy(paidWorld({}, { baseUrl: `http://127.0.0.1:${port}` }));
    const instance = world.spawn(PAID);
    const send = async () => gistOf(await instance.post(RELAY, CALL));
    try {
      await send();
      await once(sockets[0].end(), "close");
      expect(await send()).toBe("200 relayed");
      // As a load balancer does, when it has forgotten the connection.
      sockets[1]
        .unpipe()
        .once("data", () => sockets[1].resetAndDestroy())
        .resume();
      expect(await send()).toBe("502 vendor_failed maybe");
      expect([billedBy(world), sockets.length]).toEqual([2, 2]);
    } finally {
      close();
    }
  }),
);

describe("a request that is short of time", () => {
  /** The claim of the key is the fourth call to the table, and the last before the vendor's. */
  async function afterSeconds(world, seconds) {
    const UPTIME_FILE = join(world.folder, "uptime");
    writeFileSync(UPTIME_FILE, "0");
    breakTableCalls(world, [4], (request, response, real) => {
      writeFileSync(UPTIME_FILE, String(seconds));
      real(request, response);
    });
    const nodeFlags = preloading("set-uptime.js");
    const instance = world.spawn(PAID, { environment: { UPTIME_FILE }, nodeFlags });
    return () => instance.post(RELAY, { ...CALL, idempotencyKey: "k" });
  }

  test.concurrent(
    "gives up on the vendor while it can still write to the table",
    inWorld(paidWorld(), async (world) => {
      world.intercept("api", FAULTS.hang);
      const send = await afterSeconds(world, 20);
      const reply = await send();
      await expectEnding(world, reply, "504 vendor_timeout maybe", COUNTED);
      expect(reply.audit.cause).toContain("no whole reply in 2.0 s");
      expect(gistOf(await send())).toBe("409 reply_lost maybe");
    }),
  );

  test.concurrent(
    "does not begin a call whose reply it could not wait for",
    inWorld(paidWorld(), async (world) => {
      const send = await afterSeconds(world, 21.5);
      await expectEnding(world, await send(), "503 unavailable no", REFUNDED);
      expect(world.calls("api")).toBe(0);
    }),
  );
});

describe("on a relay route, and no other", () => {
  const learning = { request: "POST /a", learns: { job: "id" } };
  const shared = sharedWorld({
    accounts: {
      tams: { ...relayOf(learning, "GET /b"), objects: { job: { keep: "1 day" } } },
      "tams/signed": anyUser({ requests: ["GET /b"] }),
      advance: OPEN.advance,
    },
  });
  const ranIn = ({ status, json, audit }) => [status, json.ran, audit.ran];

  test("every refusal says that the call did not run", async () => {
    const tams = shared.world.spawn("tams");
    const replies = [
      await tams.post("tams/relay", {}, { method: "GET" }),
      await tams.post("tams/relay", {}, { token: null }),
      await tams.post("tams/none/relay"),
      await tams.post("tams/relay", "x".repeat(5_000_000)),
      await tams.post("tams/relay", {}),
      await tams.post("tams/relay", { path: "/c" }),
    ];
    expect(replies.map(ranIn)).toEqual([405, 401, 404, 413, 400, 403].map((s) => [s, "no", "no"]));
    expect(ranIn(await tams.post("tams/signed/sign", { path: "/c" }))).toEqual([
      403,
      undefined,
      undefined,
    ]);
    expect((await tams.post("tams/signed/sign", { path: "/b" })).audit).not.toHaveProperty("ran");
  });

  test("a token exchange that fails is not the call", async () => {
    shared.world.intercept("advance", lostRequest);
    const reply = await shared.world.spawn("advance").post("advance/relay", CALL);
    expect(ranIn(reply)).toEqual([502, "no", "no"]);
  });

  test("a failure after the vendor's answer says that the call ran", async () => {
    const { world } = shared;
    const tams = world.spawn("tams");
    const post = (sub) => tams.post("tams/relay", { method: "POST", path: "/a" }, as(sub));
    world.intercept("tams", replyWith(200, { id: "7" }));
    expect(ranIn(await post("alice"))).toEqual([200, undefined, "yes"]);
    expect(ranIn(await post("bob"))).toEqual([409, "yes", "yes"]);
    world.intercept("table", FAULTS.serverError);
    expect(ranIn(await post("carol"))).toEqual([503, "yes", "yes"]);
    world.restore("table");
  });
});
