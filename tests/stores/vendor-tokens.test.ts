import { FAULTS, replyWith } from "../support/faults";
import { anyUser, GOOD_CALLS, only, OPEN } from "../support/specs";
import { sendSigned, useAdvanceToken } from "../support/vendors";
import { inWorld } from "../support/world";

const ADVANCE = only("advance");
const LAMP = GOOD_CALLS.tuya.request;
const tokenFrom = async (instance) => (await instance.post("advance/token")).json.token;
const advanceSays = (code, data = null, message = "") => replyWith(200, { code, message, data });

describe("sharing", () => {
  test(
    "a shorter tokenSeconds holds as soon as it is deployed",
    inWorld(only("advance", { tokenSeconds: 86_400 }), async (world) => {
      await tokenFrom(world.spawn("advance"));
      world.deploy(only("advance", { tokenSeconds: 60 }));
      const { json } = await world.spawn("advance").post("advance/token");
      expect(json.expiresIn).toBeLessThanOrEqual(60);
    }),
  );

  test(
    "eight cold instances cause one mint, of a token that the vendor accepts",
    inWorld(ADVANCE, async (world) => {
      world.intercept("advance", (request, response, real) =>
        setTimeout(real, 300, request, response),
      );
      const tokens = await Promise.all(
        Array.from({ length: 8 }, () => tokenFrom(world.spawn("advance"))),
      );
      expect(world.mints()).toBe(1);
      expect(new Set(tokens).size).toBe(1);
      expect((await useAdvanceToken(world, tokens[0])).code).toBe("SUCCESS");
      expect(world.logs.filter((line) => /"vendorRequestId":"\w+"/.test(line))).toHaveLength(1);
    }),
  );

  test(
    "an instance trusts its copy for 10 s, then takes a newer token from the table",
    inWorld(ADVANCE, async (world) => {
      const advance = world.spawn("advance");
      const refresh = world.spawn("refresh");
      await refresh.run();
      const { json } = await advance.post("advance/token");
      expect(
        Math.abs(Date.parse(json.expiresAt) - world.now() - json.expiresIn * 1000),
      ).toBeLessThan(5000);
      await refresh.run({ force: true });

      const calls = world.requests.length;
      expect(await tokenFrom(advance)).toBe(json.token);
      expect(world.requests).toHaveLength(calls);
      world.advance(10);
      expect(await tokenFrom(advance)).not.toBe(json.token);
      expect(world.mints()).toBe(2);
    }),
  );

  test(
    "old and new instances do not overwrite each other during a rotation",
    inWorld(ADVANCE, async (world) => {
      const old = world.spawn("advance");
      const oldToken = await tokenFrom(old);
      world.rotate("advance");
      const fresh = world.spawn("advance");
      const newToken = await tokenFrom(fresh);
      world.advance(11);
      expect([await tokenFrom(old), await tokenFrom(fresh)]).toEqual([oldToken, newToken]);
      expect(await world.rows()).toHaveLength(2);
      world.advance(300);
      expect(await tokenFrom(old)).toBe(newToken);
      expect(world.mints()).toBe(2);
    }),
  );

  test(
    "a row copied from another account is not believed, even with the same secret",
    inWorld(
      { accounts: { "advance/a": OPEN.advance, "advance/b": OPEN.advance } },
      async (world) => {
        world.storeSecret("advance/b", JSON.stringify(world.secrets["advance/a"]));
        const advance = world.spawn("advance");
        const tokenOfA = (await advance.post("advance/a/token")).json.token;
        await advance.post("advance/b/token");
        const [a, b] = (await world.rows()).sort((x, y) => x.pk.S.localeCompare(y.pk.S));
        await world.putRow({ ...a, pk: b.pk });

        const { status, json } = await world.spawn("advance").post("advance/b/token");
        expect([status, world.mints()]).toEqual([200, 3]);
        expect(json.token).not.toBe(tokenOfA);
      },
    ),
  );
});

describe("the schedule", () => {
  test.each([360, 900])(
    "over an hour of %i s tokens, no caller waits on the vendor",
    (tokenSeconds) =>
      inWorld(only("advance", { tokenSeconds }), async (world) => {
        const [refresh, ...callers] = ["refresh", "advance", "advance"].map((name) =>
          world.spawn(name),
        );
        const startedAt = world.now();
        for (let second = 0; second < 3600; second += 20) {
          // Set, not added to, so that the time that the test itself takes does not delay a run.
          world.advance((startedAt + second * 1000 - world.now()) / 1000);
          if (second % 60 === 0) await refresh.run();
          const mints = world.mints();
          const { json } = await callers[(second / 20) % 2].post("advance/token");
          expect(world.mints()).toBe(mints);
          expect(json.expiresIn).toBeGreaterThanOrEqual(tokenSeconds / 3);
          expect(world.services.vendors.advance.tokens.get(json.token)).toBeGreaterThan(
            world.now(),
          );
        }
        expect(world.mints()).toBeLessThanOrEqual(3600 / (tokenSeconds / 2));
      })(),
  );

  test(
    "refresh tries every account, then throws if any failed",
    inWorld(
      { accounts: { advance: OPEN.advance, tuya: OPEN.tuya, tams: OPEN.tams } },
      async (world) => {
        world.storeSecret("advance", undefined);
        const refresh = world.spawn("refresh");
        await expect(refresh.run()).rejects.toThrow("advance (misconfigured)");
        expect(world.calls("tuya")).toBe(1);
        const lines = refresh.logs.map((line) => JSON.parse(line));
        expect(lines.map((line) => [line.account, line.RefreshFailures]).sort()).toEqual([
          ["advance", 1],
          ["tuya", 0],
        ]);
      },
    ),
  );

  test(
    "a failed refresh throws even while the old token serves, and force takes up a rotated secret",
    inWorld(ADVANCE, async (world) => {
      const refresh = world.spawn("refresh");
      await refresh.run();
      world.intercept("advance", FAULTS.serverError);
      await expect(refresh.run({ force: true })).rejects.toThrow("vendor_failed");
      world.restore("advance");
      world.advance(10);
      world.rotate("advance");
      await refresh.run({ force: true });
      expect(await world.rows()).toHaveLength(2);
    }),
  );
});

describe("no refresh on every request", () => {
  test(
    "when the token's life is short",
    inWorld(only("advance", { tokenSeconds: 60 }), async (world) => {
      const advance = world.spawn("advance");
      for (let second = 0; second < 120; second += 2, world.advance(2)) {
        expect((await advance.post("advance/token")).json.expiresIn).toBeGreaterThanOrEqual(19);
      }
      expect(world.mints()).toBeLessThanOrEqual(4);
    }),
  );

  test.each(["same", "new", "void"])("when asking Tuya again gives %s", (renewal) =>
    inWorld(only("tuya"), async (world) => {
      Object.assign(world.services.vendors.tuya.settings, { renewal, tokenSeconds: 300 });
      const instances = [world.spawn("tuya"), world.spawn("tuya")];
      for (let step = 0; step < 130; step++, world.advance(5)) {
        const { json } = await instances[step % 2].post("tuya/relay", LAMP);
        expect(json).toMatchObject({ success: true });
      }
      expect(world.mints()).toBeLessThanOrEqual(renewal === "same" ? 10 : 4);
    })(),
  );
});

describe("when the vendor gives no token", () => {
  const inAnHour = (world) => world.now() + 3_600_000;
  test.each([
    ["no expiry", () => ({ token: "t0ken" })],
    ["a null expiry", () => ({ token: "t0ken", expiredTime: null })],
    ["an expiry in seconds", (world) => ({ token: "t0ken", expiredTime: inAnHour(world) / 1000 })],
    ["an expiry 20 s away", (world) => ({ token: "t0ken", expiredTime: world.now() + 20_000 })],
    [
      "an expiry 49 hours away",
      (world) => ({ token: "t0ken", expiredTime: world.now() + 49 * 3_600_000 }),
    ],
    ["no token", (world) => ({ expiredTime: inAnHour(world) })],
    [
      "a line break in the token",
      (world) => ({ token: "t0ken\r\nX: y", expiredTime: inAnHour(world) }),
    ],
    [
      "the secret as the token",
      (world) => ({ token: world.secrets.advance.secretKey, expiredTime: inAnHour(world) }),
    ],
  ])("a reply with %s is never kept", (_name, data) =>
    inWorld(ADVANCE, async (world) => {
      const advance = world.spawn("advance");
      world.intercept("advance", advanceSays("SUCCESS", data(world)));
      expect((await advance.post("advance/token")).json.code).toBe("vendor_failed");
      world.restore("advance");
      world.advance(5);
      expect((await useAdvanceToken(world, await tokenFrom(advance))).code).toBe("SUCCESS");
    })(),
  );

  test(
    "all instances leave it alone for 5 s, and give its code",
    inWorld(ADVANCE, async (world) => {
      const instances = [world.spawn("advance"), world.spawn("advance")];
      for (const one of instances) await one.post("advance/token", "not json");
      const echo = `Signature error for ${world.secrets.advance.secretKey}`;
      world.intercept("advance", advanceSays("ACCOUNT_DISABLED", null, echo));
      for (const one of [...instances, ...instances]) {
        const { json, audit } = await one.post("advance/token");
        expect(json).toMatchObject({
          status: 502,
          code: "vendor_rejected",
          vendorCode: "ACCOUNT_DISABLED",
        });
        expect(audit.cause).toMatch(/enable the account/);
      }
      expect(world.mints()).toBe(1);

      world.intercept("advance", advanceSays("SERVICE_BUSY"));
      world.advance(5);
      expect((await instances[1].post("advance/token")).json.code).toBe("vendor_failed");
      expect(world.mints()).toBe(2);
    }),
  );

  test(
    "a token with 30 s left is still served, by a cold instance too",
    inWorld(ADVANCE, async (world) => {
      const token = await tokenFrom(world.spawn("advance"));
      world.intercept("advance", FAULTS.serverError);
      world.advance(850);
      const cold = world.spawn("advance");
      const { json, audit } = await cold.post("advance/token");
      expect(json.token).toBe(token);
      expect(audit).toMatchObject({
        Degraded: 1,
        cause: expect.stringContaining("previous token"),
      });
      world.advance(21);
      expect((await cold.post("advance/token")).json.code).toBe("vendor_failed");
    }),
  );

  test(
    "a refused secret is read again at once",
    inWorld(only("advance", { tokenSeconds: 60 }), async (world) => {
      const advance = world.spawn("advance");
      await tokenFrom(advance);
      world.rotate("advance", { revoke: true });
      world.advance(61);
      expect((await useAdvanceToken(world, await tokenFrom(advance))).code).toBe("SUCCESS");
    }),
  );

  test(
    "the lease of a holder that was killed mid-call lapses within 15 s",
    inWorld(ADVANCE, async (world) => {
      const holder = world.spawn("advance");
      world.intercept("advance", () => void holder.instance.stop());
      await expect(holder.post("advance/token")).rejects.toThrow("ended");
      world.restore("advance");

      // The next instance has to wait out the last seconds of the lease.
      world.advance(12);
      const token = await tokenFrom(world.spawn("advance"));
      expect((await useAdvanceToken(world, token)).code).toBe("SUCCESS");
      expect(world.mints()).toBe(2);
    }),
  );
});

describe("while DynamoDB is down", () => {
  const signIsAccepted = async (tuya) =>
    (await sendSigned((await tuya.post("tuya/sign", LAMP)).json)).json.success;

  test(
    "a request that must be counted mints nothing",
    inWorld(only("advance", anyUser({ quota: "9/day" })), async (world) => {
      world.intercept("table", FAULTS.serverError);
      expect((await world.spawn("advance").post("advance/token")).status).toBe(503);
      expect(world.mints()).toBe(0);
    }),
  );

  test(
    "a relay replaces a refused token, once a minute",
    inWorld(only("tuya"), async (world) => {
      const tuya = world.spawn("tuya");
      await tuya.post("tuya/relay", LAMP);
      world.intercept("table", FAULTS.serverError);
      const results = [];
      for (const seconds of [60, 30, 30]) {
        world.advance(seconds);
        world.services.vendors.tuya.tokens.clear();
        results.push((await tuya.post("tuya/relay", LAMP)).json.success);
      }
      expect(results).toEqual([true, false, true]);
    }),
  );

  test(
    "a token that could not be written fails the refresh, and the one that it voided is dropped",
    inWorld(only("tuya"), async (world) => {
      const [tuya, refresh] = [world.spawn("tuya"), world.spawn("refresh")];
      await tuya.post("tuya/sign", LAMP);
      world.intercept("tuya", (request, response, real) => {
        world.intercept("table", FAULTS.serverError);
        real(request, response);
      });
      await expect(refresh.run({ force: true })).rejects.toThrow("unavailable");
      world.restore("tuya");
      world.restore("table");
      world.advance(15);
      expect(await signIsAccepted(tuya)).toBe(true);
    }),
  );

  test(
    "a token that was minted alone does not spoil another instance's lease afterwards",
    inWorld(only("tuya"), async (world) => {
      const loner = world.spawn("tuya");
      world.intercept("table", FAULTS.serverError);
      await loner.post("tuya/sign", LAMP);
      world.restore("table");
      world.advance(11);
      world.intercept("tuya", async (request, response, real) => {
        world.restore("tuya");
        await loner.post("tuya/sign", LAMP);
        real(request, response);
      });
      await world.spawn("refresh").run();
      world.advance(11);
      expect([await signIsAccepted(loner), world.mints()]).toEqual([true, 2]);
    }),
  );

  test(
    "an instance serves what it holds, mints when it has nothing usable, and shares that later",
    inWorld(ADVANCE, async (world) => {
      const advance = world.spawn("advance");
      const first = await tokenFrom(advance);
      world.intercept("table", FAULTS.serverError);
      world.advance(800);
      expect([await tokenFrom(advance), world.mints()]).toEqual([first, 1]);
      world.advance(80);
      const second = await tokenFrom(advance);
      expect([await tokenFrom(advance), world.mints()]).toEqual([second, 2]);

      world.restore("table");
      world.advance(10);
      expect(await tokenFrom(advance)).toBe(second);
      expect([await tokenFrom(world.spawn("advance")), world.mints()]).toEqual([second, 2]);
    }),
  );

  test(
    "refresh fails without minting, as that could void the token that others hold",
    inWorld(only("tuya"), async (world) => {
      const tuya = world.spawn("tuya");
      await tuya.post("tuya/sign", LAMP);
      world.intercept("table", FAULTS.serverError);
      await expect(world.spawn("refresh").run({ force: true })).rejects.toThrow("unavailable");
      const { json } = await tuya.post("tuya/sign", LAMP);
      expect((await sendSigned(json)).json.success).toBe(true);
    }),
  );
});

test.each([3600, -3600])("a clock that jumps %i s between two events gives a live token", (jump) =>
  inWorld(ADVANCE, async (world) => {
    const advance = world.spawn("advance");
    await tokenFrom(advance);
    world.advance(jump);
    const { json } = await advance.post("advance/token");
    expect((await useAdvanceToken(world, json.token)).code).toBe("SUCCESS");
    expect([world.calls("secrets"), world.calls("issuer", "jwks")]).toEqual([2, 2]);
  })(),
);
