const js = require("@eslint/js");
const { defineConfig } = require("eslint/config");
const globals = require("globals");
const ts = require("typescript-eslint");

const forbid = (files, ...patterns) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns }] },
});
const TOOLS = {
  regex: "(^|/)(cli|stack|sandbox|client|scripts|bench|tests)(/|$)",
  message: "What the functions run imports no tool.",
};
const AWS = { regex: "^@aws-sdk/", message: "Only shared/stores knows AWS." };
// A request goes one way, so a folder imports only from those after it.
const LAYERS = [
  "receipts",
  "http",
  "calls",
  "access",
  "callers",
  "actions",
  "stores",
  "vendors",
  "requests",
];
const above = (layer) => ({
  regex: `/(${LAYERS.slice(0, LAYERS.indexOf(layer)).join("|")})(/|$)`,
  message: "Requests go one way.",
});
const ONE_VENDOR = {
  regex: "/vendors(/(?!vendor$)[^/]+)?$",
  message: "Shared code is given its vendor, and never asks which it is.",
};

module.exports = defineConfig(
  { ignores: ["dist", "client/dist", ".build", ".cache", ".serverless"] },
  js.configs.recommended,
  { files: ["**/*.js"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
  {
    files: ["examples/**/*.js"],
    languageOptions: { sourceType: "module", globals: globals.browser },
  },
  { files: ["tests/**/*.ts"], extends: [ts.configs.recommended] },
  {
    files: ["**/*.ts"],
    ignores: ["tests/**"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
      eqeqeq: ["error", "always", { null: "ignore" }],
    },
  },

  // The audit line is the functions' only output.
  { files: ["functions/**", "shared/**"], rules: { "no-console": "error" } },
  forbid(["functions/**"], TOOLS, AWS),
  forbid(["shared/**"], TOOLS, AWS, ONE_VENDOR),
  ...["http", "calls", "access", "callers", "actions", "requests"].map((layer) =>
    forbid([`shared/${layer}/**`], TOOLS, AWS, ONE_VENDOR, above(layer)),
  ),
  forbid(["shared/stores/**"], TOOLS, ONE_VENDOR, above("stores")),
  forbid(["shared/vendors/**"], TOOLS, AWS, above("vendors")),
  forbid(["shared/base/**"], {
    regex: "^(?!node:|\\./)",
    message: "These helpers know nothing of the broker.",
  }),
  forbid(["config/**"], TOOLS, AWS),
  forbid(["client/**"], { regex: "^(?!\\./)", message: "The client has no dependencies." }),
  forbid(["sandbox/vendors/**", "sandbox/http.ts"], {
    regex: "/shared/",
    message: "A stand-in that shared the broker's code would agree with its mistakes.",
  }),
);
