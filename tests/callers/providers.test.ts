// The configs in docs/issuers.md, with only their keys replaced.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../../stack/paths";
import { newPair, pemOf, signed } from "../support/tokens";
import { inWorld } from "../support/world";

const SECTIONS = Object.fromEntries(
  [
    ...readFileSync(packagePath("docs/issuers.md"), "utf8").matchAll(
      /^### ([^\n]+).*?```yaml\n(.*?)```/gms,
    ),
  ].map(([, name, yaml]) => [name, parse(yaml, { schema: "failsafe" })]),
);

const tenant = (digit) =>
  `https://login.microsoftonline.com/${[8, 4, 4, 4, 12].map((n) => digit.repeat(n)).join("-")}/v2.0`;

/** A token in the provider's form, and the status for each change to it. */
const PROVIDERS = {
  Cognito: [
    {
      iss: "https://cognito-idp.eu-west-1.amazonaws.com/eu-west-1_AbCdEfGhI",
      client_id: "1h57kf5cpq17m0eml12example",
      token_use: "access",
      "cognito:groups": ["staff", "customers"],
    },
    [401, { client_id: "another-client" }],
    [403, { client_id: undefined, aud: "1h57kf5cpq17m0eml12example", token_use: "id" }],
    [403, { "cognito:groups": undefined, "custom:groups": "customers" }],
  ],
  Firebase: [
    {
      iss: "https://securetoken.google.com/my-project",
      aud: "my-project",
      firebase: { identities: {}, sign_in_provider: "google.com" },
    },
    [403, { firebase: { identities: {}, sign_in_provider: "anonymous" } }],
    [403, { firebase: { sign_in_provider: "anonymous" }, provider: "password" }],
    [401, { iss: "https://securetoken.google.com/other", aud: "other" }],
  ],
  Auth0: [
    {
      iss: "https://my-tenant.eu.auth0.com/",
      aud: ["https://broker.example.com", "https://my-tenant.eu.auth0.com/userinfo"],
      sub: "auth0|64f1",
      azp: "spa-client",
      permissions: ["verify:identity"],
    },
    [401, { aud: "spa-client" }],
    [403, { permissions: [], user_metadata: { permissions: ["verify:identity"] } }],
  ],
  Clerk: [
    { iss: "https://clerk.my-site.com", azp: "https://my-site.com", sid: "sess_2x", v: 2 },
    [401, { azp: "https://forum.my-site.com" }],
    [401, { azp: undefined, client_id: "https://my-site.com" }],
  ],
  Supabase: [
    {
      iss: "https://my-project.supabase.co/auth/v1",
      aud: "authenticated",
      role: "authenticated",
      is_anonymous: false,
      app_metadata: { provider: "email", plan: "paid" },
    },
    [403, { is_anonymous: true }],
    [403, { app_metadata: {}, user_metadata: { plan: "paid" } }],
  ],
  Keycloak: [
    {
      iss: "https://sso.my-site.com/realms/shop",
      aud: "account",
      azp: "shop-app",
      typ: "Bearer",
      realm_access: { roles: ["offline_access", "customer"] },
    },
    [200, { aud: undefined }],
    [401, { azp: "wiki", aud: ["account", "shop-app"] }],
    [403, { typ: "ID", aud: "shop-app" }],
    [403, { realm_access: { roles: ["offline_access"] }, roles: ["customer"] }],
  ],
  Entra: [
    { iss: tenant("1"), aud: "00001111-aaaa-2222-bbbb-3333cccc4444", scp: "read verify" },
    [200, { iss: tenant("2") }],
    [401, { iss: tenant("3") }],
    [401, { aud: "00000003-0000-0000-c000-000000000000" }],
    [403, { scp: undefined, roles: ["verify"] }],
  ],
  Google: [
    {
      iss: "https://accounts.google.com",
      aud: "1234567890-abc.apps.googleusercontent.com",
      sub: "110169484474386276334",
      hd: "my-company.com",
    },
    [200, { iss: "accounts.google.com" }],
    [403, { hd: undefined, email: "someone@my-company.com" }],
  ],
  Apple: [
    { iss: "https://appleid.apple.com", aud: "com.my-company.app", sub: "001234.ab12.0912" },
    [200, { aud: "com.my-company.web" }],
    [401, { aud: "com.other-company.app" }],
  ],
  "Your own backend": [
    { iss: "shop-api", aud: "broker", sub: "4020" },
    [401, { sub: 4020 }],
    [403, { sub: "4021" }],
  ],
};

test("each provider on the page is tried", () => {
  expect(Object.keys(SECTIONS)).toEqual(Object.keys(PROVIDERS));
});

test.concurrent.each(Object.keys(PROVIDERS))("%s", (name) => {
  const { issuers, accounts } = SECTIONS[name];
  const pair = issuers.app.publicKeys && newPair("EdDSA");
  for (const issuer of Object.values(issuers)) delete issuer.jwksUri;
  if (pair) {
    issuers.app.publicKeys.push(pemOf(pair));
    issuers.app.jwksUri = undefined;
  }
  return inWorld({ issuers, accounts }, async (world) => {
    const [good, ...changes] = PROVIDERS[name];
    const check = issuers["app-check"];
    const headers = check && {
      "x-firebase-appcheck": world.token({ iss: check.issuer, aud: [check.audience] }),
    };
    const faceid = world.spawn("faceid");
    for (const [expected, change] of [[200, {}], ...changes]) {
      const claims = { aud: undefined, exp: world.now() / 1000 + 60, ...good, ...change };
      const token = pair ? signed({ alg: "EdDSA", kid: "any" }, claims, pair) : world.token(claims);
      const { status } = await faceid.post("faceid/sign", {}, { token, headers });
      expect([status, change]).toEqual([expected, change]);
    }
  })();
});
