// Makes a checkout runnable: installs what is missing and builds what is out of date.
// Plain JavaScript, as it runs before anything is installed.
const { spawnSync } = require("node:child_process");
const { readdirSync, statSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");

const ROOT = join(__dirname, "..");
const SOURCES = ["functions", "shared", "client", "config", "stack", "cli", "sandbox", "scripts"];
const INSTALLED = "node_modules/.package-lock.json";
const BUILT = "dist/.built";

/** @type {(path: string) => number} */
const changedAt = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @type {(folder: string) => string[]} */
const pathsIn = (folder) => [
  folder,
  ...readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((path) =>
    join(folder, path),
  ),
];

/** @type {(label: string, command: string, args: string[], shell?: boolean) => void} */
function run(label, command, args, shell = false) {
  console.error(`${label}…`);
  // To stderr, which leaves stdout to whatever was asked for.
  const { status } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

// npm writes the two lock files moments apart, in either order.
if (changedAt("package-lock.json") > changedAt(INSTALLED) + 5000) {
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"];
  run("Installing", "npm", ["ci", ...flags], process.platform === "win32");
}

const inputs = [INSTALLED, "package.json", ...SOURCES.flatMap(pathsIn)];
if (inputs.some((path) => changedAt(path) > changedAt(BUILT))) {
  run("Building", process.execPath, [require.resolve("tsx/cli"), "scripts/build.ts"]);
  writeFileSync(join(ROOT, BUILT), "");
}
