import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { parse } from "yaml";
import { configJsonSchema } from "../../config/read/json-schema";
import { describePath } from "../../config/faults";
import { loadConfig, parseConfig } from "../../config/load";
import { packagePath } from "../../stack/paths";
import { scratchFolder } from "../support/command";
import { editsOf } from "../support/config-edits";

const CLEAN = `version: 1
cors:
  origins: [https://app.example.com]
issuers:
  app:
    issuer: https://login.example.com/
    audience: "001234567890123456789"
  check:
    issuer: https://check.example.com
    audience: [projects/1]
    header: X-Check
accounts:
  faceid:
    region: sg
    signSeconds: 60
    budget: 10000/day
    grants:
      - issuer: app
        attestation: check
        claims: { verified: true }
        quota: 10/hour
  tuya/eu:
    region: eu
    signedHeaders: [area_id]
    grants:
      - issuer: app
        actions: [sign]
        requests:
          - GET /v1.0/devices/{devices}/status
`;

const folder = scratchFolder();
function load(content) {
  writeFileSync(join(folder, "broker.yml"), content);
  return loadConfig(join(folder, "broker.yml"));
}
const { edited } = editsOf(CLEAN);

test("a WebView's origin can be listed", () => {
  const origin = "capacitor://localhost";
  expect(load(edited("https://app.example.com", origin)).cors.origins).toEqual([origin]);
});

test("defaults are filled in", () => {
  const { accounts, issuers } = load(`${CLEAN}  advance:\n    grants: [{ issuer: app }]\n`);
  expect(issuers).toMatchObject([
    { header: "authorization", audiences: ["001234567890123456789"], attestsOnly: false },
    { header: "x-check", attestsOnly: true },
  ]);
  expect(accounts).toMatchObject([
    { origin: "https://api-sgp.megvii.com", signSeconds: 60, grants: [{ actions: ["sign"] }] },
    { origin: "https://openapi.tuyaeu.com" },
    { origin: "https://sg-api.advance.ai", tokenSeconds: 900, grants: [{ actions: ["token"] }] },
  ]);
});

test.each([
  ["cn", "openapi.tuyacn.com"],
  ["us", "openapi.tuyaus.com"],
  ["us-east", "openapi-ueaz.tuyaus.com"],
  ["eu", "openapi.tuyaeu.com"],
  ["eu-west", "openapi-weaz.tuyaeu.com"],
  ["in", "openapi.tuyain.com"],
  ["sg", "openapi-sg.iotbing.com"],
])("Tuya's region %s is %s", (region, host) => {
  expect(load(edited("region: eu", `region: ${region}`)).accounts[1].origin).toBe(
    `https://${host}`,
  );
});

describe("the same config results from a file", () => {
  const crlf = CLEAN.replaceAll("\n", "\r\n");
  test.each([
    ["with a byte-order mark", `\uFEFF${CLEAN}`],
    ["with CRLF", crlf],
    ["in UTF-16 from PowerShell", Buffer.from(`\uFEFF${crlf}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(`\uFEFF${CLEAN}`, "utf16le").swap16()],
    ["in unmarked UTF-16", Buffer.from(CLEAN, "utf16le")],
    ["with a comment in a legacy code page", Buffer.from(`# café\n${CLEAN}`, "latin1")],
    ["as JSON", JSON.stringify(parse(CLEAN), null, "\t")],
  ])("%s", (_name, content) => expect(load(content)).toEqual(load(CLEAN)));

  test.each([
    ["version: 1", 'version: "1"'],
    ["signSeconds: 60", "signSeconds: '60'"],
    ['"001234567890123456789"', "001234567890123456789"],
    ["10/hour", "10 / hour"],
    ["10/hour", "10/Hour"],
    ["10000/day", "10,000 per day"],
    ["region: sg", "region: SG"],
    ["GET /v1.0", "get  /v1.0"],
    ["app.example.com]", "App.Example.com:443/]"],
    ["verified: true", "verified: True"],
    ["verified: true", 'verified: ["true"]'],
    ["actions: [sign]", "actions: Sign"],
    ["region: eu", "baseUrl: https://openapi.tuyaeu.com/"],
    ["        quota: 10/hour", "        <<: { quota: 10/hour, issuer: overridden }"],
  ])("with %s written as %s", (from, to) => expect(load(edited(from, to))).toEqual(load(CLEAN)));
});

const RULE = "GET /v1.0/devices/{devices}/status";
const FAULTS = [
  ["claims: { verified: true }", "claims:", 20, /claims is empty/],
  ["claims: { verified: true }", "claims: {}", 20, /claims is empty/],
  ["claims: { verified: true }", "claims: ~", 20, /claims is empty/],
  ["verified: true", "verified: []", 20, /verified is empty/],
  ["verified: true", 'verified: ""', 20, /verified is empty/],
  ["verified: true", "verified", 20, /verified is empty/],
  ["verified: true", "verified: { a: b }", 20, /must be a single value/],
  ["verified: true", "__proto__: x", 20, /cannot be used/],
  ["attestation: check", "attestation:", 19, /attestation is empty/],
  ["quota: 10/hour", "quota:", 21, /quota is empty/],
  ["quota: 10/hour", "qouta: 10/hour", 21, /unknown key\. Did you mean "quota"/],
  ["signSeconds: 60", "tokenSeconds: 60", 15, /unknown key\. Did you mean "signSeconds"/],
  ["signSeconds: 60", "apiSecret: abc", 15, /secret set/],
  ["version: 1\n", "", 1, /as in version: 1/],
  ["cors:", "CORS:", 2, /Did you mean "cors"/],
  ["10/hour", "10/week", 21, /as in 10\/hour/],
  ["10/hour", "0/hour", 21, /1 or more/],
  ["        quota: 10/hour\n", "", 18, /quota is missing\. With a budget/],
  ["signSeconds: 60", "signSeconds: 3601", 15, /from 1 to 3600/],
  ["region: sg", "singleUse: true", 15, /cannot go with singleUse/],
  ["version: 1", "version: 2", 1, /version must be 1/],
  ["region: eu", "region: europe", 23, /must be one of cn, us/],
  ["    region: eu\n", "", 22, /region is missing/],
  ["region: eu", "baseUrl: http://openapi.tuyaeu.com", 23, /https/],
  ["region: eu", "baseUrl: http://127.0.0.1.evil.example", 23, /https/],
  ["region: eu", "baseUrl: https://openapi.tuyaeu.com/v1.0", 23, /origin, with no path/],
  ["https://login.example.com/", "http://login.example.com/", 6, /https/],
  ["https://app.example.com", "https://*.example.com", 3, /must be exact/],
  ["[https://app.example.com]", "[*]", 3, /quotes/],
  ["    audience: [projects/1]\n", "", 8, /audience is missing/],
  ["    header: X-Check\n", "", 18, /same header/],
  ["attestation: check", "attestation: app", 19, /the caller's own token/],
  ["attestation: check", "attestation: chek", 19, /not in issuers\. Did you mean "check"/],
  ["tuya/eu:", "tuja/eu:", 22, /Did you mean "tuya"/],
  ["tuya/eu:", "tuya/EU:", 22, /lower-case/],
  ...["Host", "content_type", "sign", "Access-Token", "X-HTTP-Method-Override"].map((name) => [
    "area_id",
    name,
    24,
    /HTTP or the broker sets/,
  ]),
  ["actions: [sign]", "actions: [token]", 27, /one of sign, relay/],
  [`        requests:\n          - ${RULE}\n`, "", 26, /requests is missing/],
  ["attestation: check", "requests: [POST /a]", 19, /cannot narrow sign/],
  ["attestation: check", "actions: [sign, relay]", 19, /a grant for each/],
  [RULE, "/v1.0/devices", 29, /as in GET/],
  [RULE, "GET /**/status", 29, /only as its last/],
  [RULE, "GET /devices/d*", 29, /whole segments/],
  [RULE, "GET /devices?id=1", 29, /cannot restrict/],
  [RULE, "GET /devices//status", 29, /empty segment/],
  ["    region: sg", "\tregion: sg", 14, /tab/],
  ["    region: sg", "\u00a0\u00a0\u00a0\u00a0region: sg", 14, /non-breaking space/],
  ["signSeconds: 60", "region: id", 15, /duplicate of the key on line 14/],
  ['"001234567890123456789"', "“my-app”", 7, /curly quotes/],
];

test.each(FAULTS)("%j changed to %j is refused on line %i", (from, to, line, message) => {
  expect(() => parseConfig(edited(from, to), "broker.yml")).toThrow(
    new RegExp(`^broker\\.yml:${line}: .*${message.source}`, "m"),
  );
});

describe("the JSON Schema", () => {
  const schema = JSON.parse(readFileSync(packagePath("broker.schema.json"), "utf8"));
  const isValid = (text) => new Ajv({ allowUnionTypes: true }).validate(schema, parse(text));

  test("is the one that the validator gives", () => expect(schema).toEqual(configJsonSchema()));

  test("accepts good files as an editor parses them", () => {
    expect(isValid(edited('"001234567890123456789"', "1234"))).toBe(true);
    expect(isValid(readFileSync(packagePath("broker.yml"), "utf8"))).toBe(true);
  });

  test.each([
    ["quota:", "qouta:"],
    ["region: eu", "region: europe"],
    ["claims: { verified: true }", "claims:"],
    ["signSeconds: 60", "signSeconds: 3601"],
    ["signSeconds: 60", "tokenSeconds: 60"],
    ["tuya/eu:", "tuja/eu:"],
  ])("refuses %j changed to %j", (from, to) => expect(isValid(edited(from, to))).toBe(false));
});

test.each([
  [["accounts", "tams", "grants", 1, "quota"], "accounts.tams, grant 2, quota"],
  [["accounts", "tams", "grants", 0, "requests", 2], "accounts.tams, grant 1, request 3"],
  [["tests", 0, "allow", 1], "test 1, allow, item 2"],
  [["accounts", "tams", "grants"], "accounts.tams.grants"],
  [[], "The file"],
])("the place %j is called %s, counting from 1 as the log does", (path, words) => {
  expect(describePath(path)).toBe(words);
});
