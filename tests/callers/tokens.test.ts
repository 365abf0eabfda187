import { createHmac, generateKeyPairSync, sign } from "node:crypto";
import { replyWith } from "../support/faults";
import { anyUser, only } from "../support/specs";
import { inWorld, sharedWorld } from "../support/world";

const b64 = (part) =>
  Buffer.from(typeof part === "string" ? part : JSON.stringify(part)).toString("base64url");

describe("a caller's token", () => {
  const shared = sharedWorld({
    issuers: {
      attester: { issuer: "https://attest.example.com", audience: "my-app", header: "X-Attest" },
    },
    accounts: { faceid: anyUser(), "faceid/attested": anyUser({ attestation: "attester" }) },
  });
  const stranger = generateKeyPairSync("rsa", { modulusLength: 2048 });
  let world, faceid, key, ecKey;
  beforeAll(() => {
    world = shared.world;
    ecKey = world.services.issuer.addKey("ES256");
    key = world.services.issuer.addKey();
    faceid = world.spawn("faceid");
  });

  const seconds = () => Math.floor(world.now() / 1000);
  const payload = () => world.token().split(".")[1];
  const forge = (header, signer = key.privateKey, body = payload()) => {
    const text = `${b64({ alg: "RS256", kid: key.kid, ...header })}.${body}`;
    const signature =
      typeof signer === "function" ? signer(text) : sign("sha256", Buffer.from(text), signer);
    return `${text}.${signature.toString("base64url")}`;
  };
  const hmacWithPublicKey = (text) =>
    createHmac("sha256", key.publicKey.export({ type: "spki", format: "pem" }))
      .update(text)
      .digest();

  test.each(
    Object.entries({
      "is missing": () => null,
      "is not a JWT": () => "hunter2",
      "has four parts": () => `${world.token()}.AAAA`,
      "has no signature": () => world.token().replace(/[^.]+$/, ""),
      "has alg none": () => forge({ alg: "none" }, () => Buffer.from("x")),
      "has alg none and no signature": () => forge({ alg: "none" }, () => Buffer.alloc(0)),
      "is an HMAC keyed with the public key": () => forge({ alg: "HS256" }, hmacWithPublicKey),
      "claims ES256 for an RSA key": () => forge({ alg: "ES256" }),
      "uses another hash than its key lists": () =>
        forge({ alg: "RS512" }, (text) => sign("sha512", Buffer.from(text), key.privateKey)),
      "has an all-zero ES256 signature": () =>
        forge({ alg: "ES256", kid: ecKey.kid }, () => Buffer.alloc(64)),
      "is signed by a stranger": () => forge({}, stranger.privateKey),
      "brings its own key": () =>
        forge({ jwk: stranger.publicKey.export({ format: "jwk" }) }, stranger.privateKey),
      "names its own key set": () =>
        forge({ kid: "mine", jku: `${world.services.urls.tams}/jwks` }, stranger.privateKey),
      "has an unknown kid": () => forge({ kid: "__proto__" }),
      "has no kid, and is signed by a stranger": () =>
        forge({ kid: undefined }, stranger.privateKey),
      "needs an unknown extension": () => forge({ crit: ["b64"] }),
      "has another's payload": () =>
        world.token().replace(/\..*\./, `.${world.token({ sub: "root" }).split(".")[1]}.`),
      "has a payload that is not an object": () => forge({}, key.privateKey, b64("[]")),
      "has expired": () => world.token({ exp: seconds() - 32 }),
      "has no exp": () => world.token({ exp: undefined }),
      "has exp as text": () => world.token({ exp: String(seconds() + 60) }),
      "never expires": () =>
        forge(
          {},
          key.privateKey,
          b64(
            Buffer.from(payload(), "base64url")
              .toString()
              .replace(/"exp":\d+/, '"exp":1e999'),
          ),
        ),
      "is not valid yet": () => world.token({ nbf: seconds() + 60 }),
      "has no sub": () => world.token({ sub: undefined }),
      "has an empty sub": () => world.token({ sub: "" }),
      "has a numeric sub": () => world.token({ sub: 7 }),
      "is from another issuer": () => world.token({ iss: "https://evil.example.com/" }),
      "lacks the issuer's final slash": () => world.token({ iss: world.services.urls.issuer }),
      "is for another audience": () => world.token({ aud: "my-app-2" }),
      "has no audience": () => world.token({ aud: undefined }),
      "has our client_id but another aud": () =>
        world.token({ aud: ["other"], client_id: "my-app" }),
      "is only an attestation": () => world.token({ iss: "https://attest.example.com" }),
      "is enormous": () => world.token({ padding: "x".repeat(200_000) }),
    }),
  )("that %s is a 401, the same for any account", async (_name, make) => {
    const token = make();
    const real = await faceid.post("faceid/sign", {}, { token });
    const unknown = await faceid.post("faceid/nope/sign", "{", { token });
    expect(real.json).toMatchObject({ status: 401, code: "unauthenticated" });
    expect(real.headers["www-authenticate"]).toMatch(/^Bearer/);
    expect({ ...unknown.json, requestId: 0 }).toEqual({ ...real.json, requestId: 0 });
    expect(real.audit).toMatchObject({ sub: null, cause: expect.stringContaining("The token") });
    expect(faceid.logs.join()).not.toContain(token?.slice(-40) ?? "Bearer");
    expect(world.calls("tams")).toBe(0);
  });

  test.each(
    Object.entries({
      "is what the forgeries above start from": () => forge({}),
      "has no kid": () => forge({ kid: undefined }),
      "is ES256": () => world.token({}, ecKey),
      "lists our audience among others": () => world.token({ aud: ["other", "my-app"] }),
      "has client_id and no aud": () => world.token({ aud: undefined, client_id: "my-app" }),
      "expired within the leeway": () => world.token({ exp: seconds() - 20 }),
      "begins within the leeway": () => world.token({ nbf: seconds() + 20 }),
      "has scope as an array": () => world.token({ scope: ["a", "b"] }),
    }),
  )("that %s is accepted", async (_name, make) => {
    expect((await faceid.post("faceid/sign", {}, { token: make() })).status).toBe(200);
  });

  test("needs the Bearer scheme, in any case", async () => {
    const statusWith = async (authorization) =>
      (await faceid.post("faceid/sign", {}, { headers: { authorization } })).status;
    expect(await statusWith(`bearer  ${world.token()}`)).toBe(200);
    expect(await statusWith(world.token())).toBe(401);
    expect(await statusWith(`Basic ${world.token()}`)).toBe(401);
  });

  test("in an attester's own header authenticates nobody", async () => {
    const headers = { "x-attest": world.token({ iss: "https://attest.example.com" }) };
    expect((await faceid.post("faceid/attested/sign", {}, { token: null, headers })).status).toBe(
      401,
    );
    expect((await faceid.post("faceid/nope/sign", {}, { token: null, headers })).status).toBe(401);
  });

  test("that was remembered still expires", async () => {
    const token = world.token({ exp: seconds() + 5 });
    expect((await faceid.post("faceid/sign", {}, { token })).status).toBe(200);
    world.advance(37);
    expect((await faceid.post("faceid/sign", {}, { token })).status).toBe(401);
  });
});

test(
  "keys that are weak, for encryption or malformed verify nothing, and spoil no other key",
  inWorld(only("faceid"), async (world) => {
    const [good] = world.services.issuer.keys;
    const weak = {
      kid: "weak",
      alg: "RS256",
      ...generateKeyPairSync("rsa", { modulusLength: 1024 }),
    };
    const jwk = ({ publicKey, kid }, more = {}) => ({
      ...publicKey.export({ format: "jwk" }),
      kid,
      ...more,
    });
    const keys = [
      null,
      { kid: "oct", kty: "oct", k: "AAAA" },
      jwk(weak),
      jwk(good, { kid: "enc", use: "enc" }),
      jwk(good),
    ];
    world.intercept("issuer", (request, response, real) =>
      (request.url === "/jwks" ? replyWith(200, { keys }) : real)(request, response),
    );
    const faceid = world.spawn("faceid");
    const statuses = [];
    for (const key of [weak, { ...good, kid: "enc" }, { ...good, kid: "oct" }, good]) {
      statuses.push((await faceid.post("faceid/sign", {}, { token: world.token({}, key) })).status);
    }
    expect(statuses).toEqual([401, 401, 401, 200]);
  }),
);
