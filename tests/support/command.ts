import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { packagePath } from "../../stack/paths";

export const CLI = packagePath("dist/cli.cjs");

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Buffer;
}

/** Runs a program without blocking, so that stand-ins in this process can answer it. */
export async function run(program: string, args: string[], { cwd, env, input }: RunOptions = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  child.stdin.on("error", () => undefined).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  return { code, stdout, stderr, output: stdout + stderr };
}

export const tokenBroker = (args: string[], options?: RunOptions) =>
  run(process.execPath, [CLI, ...args], options);

/** An empty folder that is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "token-broker-scratch-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
