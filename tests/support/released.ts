// The releases that stored format version 1, built from git history once for each checkout.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../stack/paths";

export const RELEASES = {
  first: "63882f9d57905ca4e9afe8c63c50f93425307082",
  /** It added owners, `api` accounts and the plugin. */
  second: "b9faec2aa1e3e41feb994d0a770d00a0487844ad",
};

/** A path in one of the releases. */
export function pathInRelease(release: keyof typeof RELEASES, ...parts: string[]) {
  const commit = RELEASES[release];
  const folder = packagePath(".cache", `release-${commit.slice(0, 7)}`);
  if (!existsSync(folder)) build(commit, folder);
  return join(folder, ...parts);
}

/** A path in the first release. */
export const releasedPath = (...parts: string[]) => pathInRelease("first", ...parts);

function build(commit: string, folder: string) {
  mkdirSync(packagePath(".cache"), { recursive: true });
  const cwd = mkdtempSync(`${folder}-`);
  const input = execFileSync("git", ["archive", commit], {
    cwd: packagePath(),
    maxBuffer: 2 ** 26,
  });
  execFileSync("tar", ["-x"], { cwd, input });
  execFileSync(process.execPath, [require.resolve("tsx/cli"), "scripts/build.ts"], { cwd });
  try {
    renameSync(cwd, folder);
  } catch {
    // Another worker was first.
    rmSync(cwd, { recursive: true });
  }
}
