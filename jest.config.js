const project = (displayName, ...testMatch) => ({
  displayName,
  roots: ["<rootDir>/tests"],
  testMatch,
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  setupFiles: ["<rootDir>/tests/support/setup.ts"],
});

module.exports = {
  // All but the first need Chromium, the registry or a compiler, so each has a script of its own.
  projects: [
    project("main", "**/*.test.ts", "!**/tests/{browser,package,native}/**"),
    project("browser", "**/tests/browser/*.test.ts"),
    project("package", "**/tests/package/*.test.ts"),
    project("kotlin", "**/tests/native/kotlin.test.ts"),
    project("swift", "**/tests/native/swift.test.ts"),
  ],
  testTimeout: 60_000,
  maxConcurrency: 6,
};
