const project = (displayName, ...testMatch) => ({
  displayName,
  roots: ["<rootDir>/tests"],
  testMatch,
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  setupFiles: ["<rootDir>/tests/support/setup.ts"],
});

module.exports = {
  // The last two need Chromium or the registry, so each has a script of its own.
  projects: [
    project("main", "**/*.test.ts", "!**/tests/{browser,package}/**"),
    project("browser", "**/tests/browser/*.test.ts"),
    project("package", "**/tests/package/*.test.ts"),
  ],
  testTimeout: 60_000,
  maxConcurrency: 6,
};
