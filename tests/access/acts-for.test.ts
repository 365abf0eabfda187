import { recordCalls } from "../support/recording";
import { as } from "../support/specs";
import { inWorld } from "../support/world";

const SERVER = "https://server.example.com";
const BEGIN = { request: "POST /begin", learns: { check: "id" } };
const SPEC = {
  issuers: { server: { issuer: SERVER, audience: "my-app" } },
  accounts: {
    tams: {
      objects: { check: { keep: "1 hour" } },
      grants: [
        { issuer: "app", actions: ["relay"], requests: [BEGIN, { request: "GET /own/<check>" }] },
        {
          issuer: "server",
          actsFor: "app",
          claims: { sub: "backend" },
          actions: ["relay"],
          requests: [BEGIN, { request: "GET /verdict/<check>/{sub}/{shop}" }],
          quota: "3/day",
        },
      ],
    },
  },
};
const server = { claims: { iss: SERVER, sub: "backend", shop: "s1" } };

test(
  "a server gets the verdict only for a check that this user began",
  inWorld(SPEC, async (world) => {
    const [tams, calls] = [world.spawn("tams"), recordCalls(world, "tams", { id: "c1" })];
    const relay = (path, actingFor, caller = server) =>
      tams.post("tams/relay", { path, actingFor }, caller);
    await tams.post("tams/relay", { method: "POST", path: "/begin" }, as("alice"));

    expect((await relay("/verdict/c1/alice/s1", "alice")).audit).toMatchObject({
      status: 200,
      issuer: "server",
      sub: "backend",
      actingFor: "alice",
    });
    for (const refused of [
      ["/verdict/c1/bob/s1", "bob"],
      ["/verdict/c1/bob/s1", "alice"],
      ["/verdict/c1/backend/s1", "alice"],
      ["/verdict/c1/alice/s2", "alice"],
      ["/verdict/c1/alice/s1", undefined],
      ["/verdict/c1/alice/s1", "alice", as("alice")],
      ["/own/c1", "alice", as("bob")],
      ["/own/c1", "alice", as("alice")],
      ["/own/c1", undefined, { claims: { iss: SERVER, sub: "alice" } }],
    ]) {
      expect([refused, (await relay(...refused)).status]).toEqual([refused, 403]);
    }
    for (const malformed of ["", 7, ["alice"], "a".repeat(256)]) {
      expect((await relay("/own/c1", malformed)).json.detail).toMatch(/^`actingFor` must/);
    }
    expect(calls.map(({ url }) => url)).toEqual(["/begin", "/verdict/c1/alice/s1"]);
  }),
);

test(
  "what a server learns is the user's, and its quota is its own",
  inWorld(SPEC, async (world) => {
    world.advanceToMidnight();
    const tams = world.spawn("tams");
    let count = 0;
    recordCalls(world, "tams", () => ({ id: `c${++count}` }));
    const statuses = [];
    for (const actingFor of ["alice", "bob", "carol", "dave"]) {
      const request = { method: "POST", path: "/begin", actingFor };
      statuses.push((await tams.post("tams/relay", request, server)).status);
    }
    for (const sub of ["bob", "alice"]) {
      statuses.push((await tams.post("tams/relay", { path: "/own/c2" }, as(sub))).status);
    }
    expect(statuses).toEqual([200, 200, 200, 429, 200, 403]);
  }),
);
