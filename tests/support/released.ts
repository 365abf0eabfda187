// The release that fixed format version 1, built from git history once for each checkout.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../stack/paths";

const COMMIT = "63882f9d57905ca4e9afe8c63c50f93425307082";
const FOLDER = packagePath(".cache", `release-${COMMIT.slice(0, 7)}`);

/** A path in that release. */
export function releasedPath(...parts: string[]) {
  if (!existsSync(FOLDER)) build();
  return join(FOLDER, ...parts);
}

function build() {
  mkdirSync(packagePath(".cache"), { recursive: true });
  const cwd = mkdtempSync(`${FOLDER}-`);
  const input = execFileSync("git", ["archive", COMMIT], {
    cwd: packagePath(),
    maxBuffer: 2 ** 26,
  });
  execFileSync("tar", ["-x"], { cwd, input });
  execFileSync(process.execPath, [require.resolve("tsx/cli"), "scripts/build.ts"], { cwd });
  try {
    renameSync(cwd, FOLDER);
  } catch {
    // Another worker was first.
    rmSync(cwd, { recursive: true });
  }
}
