// Whatever the input, each of our own parsers gives a result or a named error.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { parse, stringify } from "yaml";
import { parseConfig } from "../../config/load";
import { formatRule, parseRule } from "../../config/read/rule-syntax";
import { Failure } from "../../config/failure";
import { packagePath } from "../../stack/paths";
import { Problem } from "../../shared/problem";
import { encodedTarget, parseTarget } from "../../shared/requests/target";
import { VENDORS } from "../../shared/vendors";
import { parseSecret } from "../../shared/vendors/common/secret";
import { SecretError } from "../../shared/vendors/common/secret-fields";
import { httpApiEvent } from "../support/function";
import { OPEN } from "../support/specs";
import { sharedWorld } from "../support/world";

const anyText = fc.oneof(fc.string({ unit: "binary" }), fc.constant("\ud800"));
const soupOf = (pieces) =>
  fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.constantFrom(...pieces), anyText))
    .map((parts) => parts.join(""));
const anyJson = fc.jsonValue({ maxDepth: 3 });

/** The result, or undefined after an error of the named kind. Any other error fails the test. */
function resultOf(kind, read) {
  try {
    return read();
  } catch (error) {
    expect(error).toBeInstanceOf(kind);
  }
}

describe("a function never answers `internal`", () => {
  const shared = sharedWorld({ accounts: OPEN, cors: { origins: "*" } });

  test("to any event", async () => {
    const faceid = shared.world.spawn("faceid");
    const valid = httpApiEvent("/v1/faceid/sign", "{}", {
      authorization: `Bearer ${shared.world.token()}`,
    });
    const fields = fc.constantFrom(...Object.keys(valid), "httpMethod", "path");
    const spoilt = fc
      .dictionary(fields, fc.oneof(anyJson, anyText), { maxKeys: 2 })
      .map((changes) => ({ ...valid, ...changes }));
    await fc.assert(
      fc.asyncProperty(fc.oneof(anyJson, spoilt, spoilt), async (event) => {
        const { status, audit } = await faceid.send(event);
        expect([status < 500, audit.status]).toEqual([true, status]);
      }),
    );
  });

  test("to any token", async () => {
    const faceid = shared.world.spawn("faceid");
    const names = fc.constantFrom(
      "iss",
      "aud",
      "sub",
      "exp",
      "nbf",
      "iat",
      "client_id",
      "scope",
      "__proto__",
    );
    const token = fc.oneof(
      soupOf([".", "e30", "eyJhbGciOiJSUzI1NiJ9", "="]),
      fc.dictionary(names, anyJson, { maxKeys: 2 }).map((claims) => shared.world.token(claims)),
    );
    await fc.assert(
      fc.asyncProperty(token, async (token) => {
        expect([200, 401]).toContain((await faceid.post("faceid/sign", {}, { token })).status);
      }),
    );
  });

  test.each(["tuya/sign", "tams/sign", "ilivedata/relay", "faceid/relay", "advance/relay"])(
    "to any body at %s",
    async (route) => {
      const instance = shared.world.spawn(route.split("/")[0]);
      const fields = fc.constantFrom(
        "method",
        "path",
        "body",
        "bodySha256",
        "form",
        "signedHeaders",
        "__proto__",
      );
      const value = fc.oneof(
        anyJson,
        anyText,
        anyText.map((text) => `/${text}`),
        fc.dictionary(fc.constantFrom("area_id", "__proto__"), anyText),
      );
      const body = fc
        .dictionary(fields, value, { maxKeys: 2 })
        .map((changes) => ({ method: "POST", path: "/a", ...changes }));
      await fc.assert(
        fc.asyncProperty(body, async (body) => {
          expect([null, "invalid_request"]).toContain(
            (await instance.post(route, body)).audit.code,
          );
        }),
        { numRuns: 100 },
      );
    },
  );
});

test("a path is refused, or means the same once encoded", () => {
  const path = soupOf([
    "/",
    "a",
    "?",
    "&",
    "=",
    "+",
    "%",
    "%41",
    "%E5%AE",
    "%A2",
    ".",
    "#",
    " ",
  ]).map((text) => `/${text}`);
  fc.assert(
    fc.property(path, (text) => {
      const target = resultOf(Problem, () => parseTarget(text));
      if (target) expect(parseTarget(encodedTarget(target))).toEqual(target);
    }),
    { numRuns: 2000 },
  );
});

test("a rule is refused in words, or means the same once printed", () => {
  const rule = soupOf([
    "/",
    "/*",
    "/**",
    "/{a}",
    "/{a/b}",
    "{",
    "}",
    "a",
    "%",
    "%2A",
    "%7B",
    "%20",
    "?",
  ]).map((text) => `GET /${text}`);
  fc.assert(
    fc.property(rule, (text) => {
      const parsed = parseRule(text);
      if (typeof parsed === "string") expect(parsed).toMatch(/\.$/);
      else expect(parseRule(formatRule(parsed))).toEqual(parsed);
    }),
    { numRuns: 2000 },
  );
});

test("a secret is refused without being quoted, or reads the same once cleaned", () => {
  const names = fc.constantFrom(...VENDORS.flatMap((vendor) => vendor.secretFields), "token");
  const marked = anyText.map((text) => `MARK${text}`);
  const text = fc.oneof(
    soupOf(["{", "}", '"', ":", ",", "\\", "\n", "1", "-", '"appId"', '"secretKey"', '"MARK"']),
    fc
      .dictionary(names, fc.oneof(marked, marked, anyJson), { minKeys: 6 })
      .map((fields) => JSON.stringify(fields)),
  );
  fc.assert(
    fc.property(fc.constantFrom(...VENDORS), text, (vendor, text) => {
      let secret;
      try {
        secret = parseSecret(vendor, text);
      } catch (error) {
        expect(error).toBeInstanceOf(SecretError);
        return void expect(error.message).not.toContain("MARK");
      }
      expect(parseSecret(vendor, secret.canonical).canonical).toBe(secret.canonical);
    }),
    { numRuns: 1500 },
  );
});

describe("a config is read, or refused by line", () => {
  const demo = readFileSync(packagePath("broker.yml"), "utf8");
  function expectResultOrLine(text) {
    try {
      parseConfig(text, "broker.yml");
    } catch (error) {
      expect(error).toBeInstanceOf(Failure);
      expect(error.message).toMatch(/^broker\.yml:[1-9]\d*: /);
    }
  }

  test("after any edit of its text", () => {
    const junk = soupOf([
      "\n",
      "  ",
      "- ",
      ": ",
      "? ",
      "*a",
      "&a ",
      "<<: ",
      "!!int ",
      "[",
      "]",
      "{",
      "}",
      "|",
      "'",
      "\t",
      "---\n",
      "%",
    ]);
    fc.assert(
      fc.property(fc.nat(demo.length), fc.nat(40), junk, (at, cut, text) =>
        expectResultOrLine(demo.slice(0, at) + text + demo.slice(at + cut)),
      ),
    );
  });

  test("with any value in any place", () => {
    const placesIn = (node) =>
      typeof node === "object"
        ? Object.keys(node).flatMap((key) => [[node, key], ...placesIn(node[key])])
        : [];
    fc.assert(
      fc.property(fc.nat(), anyJson, (index, value) => {
        const config = parse(demo);
        const places = placesIn(config);
        const [parent, key] = places[index % places.length];
        parent[key] = value;
        expectResultOrLine(stringify(config));
      }),
    );
  });

  test.each([
    ["an alias that holds itself", "a: &a [*a]"],
    [
      "aliases that multiply",
      Array.from(
        { length: 9 },
        (_, n) => `k${n}: &k${n} [${Array(9).fill(n ? `*k${n - 1}` : "x")}]`,
      ).join("\n"),
    ],
    ["endless nesting", "[".repeat(100_000)],
    ["nothing", ""],
  ])("when it is %s", (_name, text) => {
    expect(() => parseConfig(text, "broker.yml")).toThrow(/^broker\.yml:\d+: /);
  });
});
