// Seeded plans of calls, outages, deaths and waits, judged against the promises in "Vendor tokens"
// in docs/how-it-works.md. vendor-tokens.test.ts shows the same code at work in the bundles.
import fc from "fast-check";
import { Fleet, INSTANCES, LIFE } from "./token-model";

const instance = fc.nat(INSTANCES - 1);
const kind = fc.constantFrom("counted", "uncounted", "uncounted", "replace", "renew", "force");
const wait = fc.constantFrom(0, 30, 300, 2000, 6000, 11_000, 15_000, 61_000, 160_000, 280_000);
const move = fc.oneof(
  { weight: 12, arbitrary: fc.record({ start: instance, kind }) },
  { weight: 3, arbitrary: fc.record({ table: fc.constantFrom("up", "up", "down", "no writes") }) },
  { weight: 1, arbitrary: fc.record({ isVendorUp: fc.constantFrom(true, true, false) }) },
  { weight: 1, arbitrary: fc.record({ kill: instance }) },
);
// Half of the moves follow at once, so that instances race.
const plans = fc.array(fc.tuple(move, fc.oneof(fc.constantFrom(0, 30, 300), wait)), {
  minLength: 10,
  maxLength: 40,
  size: "max",
});
const delays = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 5, maxLength: 9 });

const RARE_PLANS = [
  // An instance with an old token meets the lease of one that has died.
  [
    [{ start: 0, kind: "counted" }, 220_000],
    [{ start: 1, kind: "counted" }, 300],
    [{ kill: 1 }, 0],
    [{ start: 0, kind: "counted" }, 0],
  ],
  // An instance dies in a mint, while the row's token still looks good.
  [
    [{ start: 0, kind: "counted" }, 2000],
    [{ start: 1, kind: "force" }, 300],
    [{ kill: 1 }, 0],
  ],
  // The write after a mint fails, and the same instance is back before its lease has lapsed.
  [
    [{ start: 0, kind: "counted" }, 300],
    [{ table: "no writes" }, 11_000],
    [{ table: "up" }, 0],
    [{ start: 0, kind: "counted" }, 0],
  ],
  // A token that was minted alone is shared while all should be leaving the vendor alone.
  [
    [{ table: "down" }, 0],
    [{ start: 0, kind: "uncounted" }, 2000],
    [{ table: "up", isVendorUp: false }, 0],
    [{ start: 1, kind: "counted" }, 2000],
    [{ start: 0, kind: "replace" }, 0],
  ],
];

async function play(plan, lengths) {
  let turn = 0;
  const fleet = new Fleet(() => lengths[turn++ % lengths.length]);
  for (const [{ start, kind, kill, ...weather }, pause] of plan) {
    if (start !== undefined) fleet.start(start, kind);
    else if (kill !== undefined) fleet.kill(kill);
    else Object.assign(fleet, weather);
    await jest.advanceTimersByTimeAsync(pause);
  }
  Object.assign(fleet, { table: "up", isVendorUp: true });
  await jest.advanceTimersByTimeAsync(30_000);
  return fleet;
}

/** Every instance asks, one after another. */
async function askAll(fleet) {
  const tokens = [];
  for (let at = 0; at < INSTANCES; at++) {
    const call = fleet.start(at, "counted");
    await jest.advanceTimersByTimeAsync(2000);
    expect(call.error).toBeUndefined();
    tokens.push(call.token);
  }
  return tokens;
}

const pairsOf = (list) => list.flatMap((a, at) => list.slice(at + 1).map((b) => [a, b]));
const lifeAt = (time, { expiresAt }) => expiresAt - time;
const hasFailed = (mint) => mint.endedAt !== undefined && !mint.token;

function judgeCalls({ calls, mints, shared }) {
  for (const call of calls.filter(({ instance, endedAt }) => endedAt || !instance.isDead)) {
    const { kind, token, error, startedAt, endedAt, sawOutage } = call;
    expect(endedAt - startedAt).toBeLessThan(25_000);
    if (error) {
      const causes = {
        unavailable:
          (sawOutage && kind !== "uncounted" && kind !== "replace") ||
          kind === "renew" ||
          kind === "force",
        vendor_failed: mints.some((m) => hasFailed(m) && m.endedAt > startedAt - 5000),
        vendor_timeout: endedAt - startedAt > 3000,
      };
      expect([error.code, causes[error.code]]).toEqual([error.code, true]);
      continue;
    }
    expect(mints.map((mint) => mint.token)).toContain(token);
    const leastLife = { counted: 30_000, uncounted: 30_000, renew: LIFE / 2, force: LIFE / 2 };
    expect(lifeAt(endedAt, token)).toBeGreaterThanOrEqual(leastLife[kind] ?? -Infinity);
    if (sawOutage) expect(call.context.notes[0].metric).toBe("Degraded");
    // The schedule never keeps a token to itself. Nor does one whose own lease is all that is in its way.
    const isUnderOwnLease = !sawOutage && endedAt - call.foundOwnLeaseAt < 14_000;
    if (kind === "renew" || kind === "force" || isUnderOwnLease) expect(shared).toContain(token);
  }

  // An instance that has a token does not wait on a table that has just failed it.
  for (const [first, later] of pairsOf(calls).filter(([a, b]) => a.instance === b.instance)) {
    const hasJustFailed = first.kind === "uncounted" && later.startedAt - first.outageAt < 10_000;
    const hasToken = first.token && lifeAt(later.startedAt, first.token) >= 30_000;
    if (hasJustFailed && hasToken && /counted/.test(later.kind))
      expect(later.askedTable).toBeUndefined();
  }
}

function judgeMints({ mints }) {
  for (const { call, isLeased, startedAt } of mints) {
    const { kind, leasedOver: old, sawOutage, refused } = call;
    if (!isLeased) {
      expect({ kind, sawOutage }).toEqual({
        kind: expect.stringMatching(/^(uncounted|replace)$/),
        sawOutage: true,
      });
      const held = mints.findLast(
        (m) => m.call.instance === call.instance && m.token && m.startedAt < startedAt,
      );
      // Nothing is minted alone while the last token that the instance made would still do.
      if (held && kind === "uncounted") expect(lifeAt(startedAt, held.token)).toBeLessThan(30_000);
      if (kind === "replace") expect(startedAt - refused.mintedAt).toBeGreaterThanOrEqual(60_000);
    } else if (old.token && old.leasedAt === undefined && kind !== "force") {
      // Nor under a lease, while the shared token would.
      const enough = { renew: LIFE / 2, replace: old.token === refused ? Infinity : 1 };
      expect(lifeAt(startedAt, old.token)).toBeLessThan(enough[kind] ?? LIFE / 3);
    }
  }

  for (const [first, later] of pairsOf(mints)) {
    const areLeased = first.isLeased && later.isLeased;
    // A lease ends with its mint, or lapses after 14 s. Its own write takes up to 90 ms of that.
    if (areLeased)
      expect(later.startedAt).toBeGreaterThanOrEqual(first.endedAt ?? first.startedAt + 13_900);
    const knowsOfFailure =
      first.call.instance === later.call.instance || (later.isLeased && first.call.sharedFailure);
    if (hasFailed(first) && knowsOfFailure) {
      expect(later.startedAt - first.endedAt).toBeGreaterThanOrEqual(5000);
    }
    if (areLeased && first.call.kind === "replace" && later.call.kind === "replace") {
      expect(later.startedAt - first.startedAt).toBeGreaterThanOrEqual(59_900);
    }
  }
}

async function judgeRecovery(fleet) {
  const living = fleet.mints.filter(({ token, call }) => token && !call.instance.isDead);
  await askAll(fleet);
  await jest.advanceTimersByTimeAsync(10_000);
  const mints = fleet.mints.length;
  const tokens = await askAll(fleet);
  // A lease whose holder died is not ignored, as that holder may have voided the row's token.
  expect(fleet.row.state.leasedAt).toBeUndefined();
  // Unless the token came due during this very round, all agree on the row's, and it is the newest.
  if (fleet.mints.length > mints) return;
  expect(tokens).toEqual(Array(INSTANCES).fill(fleet.row.state.token));
  expect(tokens[0].mintedAt).toBeGreaterThanOrEqual(living.at(-1)?.startedAt ?? 0);
}

beforeEach(() => {
  jest.useFakeTimers({ now: Date.UTC(2026, 0, 1) });
  jest.spyOn(process, "uptime").mockImplementation(() => Date.now() / 1000);
});
afterEach(() => {
  jest.useRealTimers();
  jest.restoreAllMocks();
});

test("under any plan, tokens are good, mints are few, and all agree again after an outage", async () => {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(plans, delays, async (plan, lengths) => {
      const fleet = await play(plan, lengths);
      judgeCalls(fleet);
      judgeMints(fleet);
      await judgeRecovery(fleet);
      for (const { error } of fleet.calls) if (error) seen.add(error.code);
      for (const { call, isLeased, endedAt } of fleet.mints) {
        seen.add(`${call.kind} ${isLeased ? "leased" : "alone"}`);
        if (isLeased && !endedAt) seen.add("died with the lease");
      }
    }),
    { numRuns: 600, examples: RARE_PLANS.map((plan) => [plan, [50]]) },
  );
  // Or the plans would prove little.
  expect([...seen].sort()).toEqual([
    "counted leased",
    "died with the lease",
    "force leased",
    "renew leased",
    "replace alone",
    "replace leased",
    "unavailable",
    "uncounted alone",
    "uncounted leased",
    "vendor_failed",
    "vendor_timeout",
  ]);
});
