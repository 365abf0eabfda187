// `token-broker dev` as a user starts it, on a free port.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { packagePath } from "../../stack/paths";
import { tokenBroker } from "./command";

export interface DevFiles {
  /** As in broker.yml, or its text. Default: the demo. */
  config?: object | string;
  /** By account. Give each such account a loopback `baseUrl`, since `dev` really calls it. */
  secrets?: object;
  /** In place of `config`: the project is what `init` writes for these. */
  recipes?: string[];
}

const textOf = (content: object | string) =>
  typeof content === "string" ? content : JSON.stringify(content);

export async function startDev({ config, secrets, recipes }: DevFiles = {}) {
  const folder = mkdtempSync(join(tmpdir(), "token-broker-dev-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  if (recipes) await tokenBroker(["init", "--recipe", recipes.join()], { cwd: folder });
  const flags = Object.entries({ config, secrets }).flatMap(([name, content]) => {
    if (!content) return [];
    writeFileSync(join(folder, `${name}.json`), textOf(content));
    return [`--${name}`, `${name}.json`];
  });
  const dev = await startDevIn(folder, flags, config ? "config.json" : "broker.yml").catch(
    (error) => {
      remove();
      throw error;
    },
  );
  return { ...dev, stop: () => dev.stop().then(remove) };
}

/** In a project that exists already. */
export async function startDevIn(folder: string, flags: string[] = [], configName = "broker.yml") {
  const configFile = join(folder, configName);
  const command = [packagePath("bin/token-broker.js"), "dev", "--port", "0", ...flags];
  const child = spawn(process.execPath, command, { cwd: folder, env: process.env });
  const closed = once(child, "close");

  let output = "";
  const url = await new Promise<string>((resolve, reject) => {
    const collect = (text: string) => {
      output += text;
      const address = /running at (http:\S+) /.exec(output)?.[1];
      if (address) resolve(address);
    };
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding("utf8").on("data", collect);
    closed.then(() => reject(new Error(`dev ended before it was ready:\n${output}`)), reject);
  });

  /** Makes a change, and gives what is printed up to the word on whether it was taken. */
  async function after(change: () => void): Promise<string> {
    const start = output.length;
    change();
    while (!/Reloaded.*\n|was not taken.*\n.+\n/.test(output.slice(start))) {
      if (child.exitCode !== null) throw new Error(`dev ended:\n${output}`);
      await sleep(20);
    }
    return output.slice(start);
  }

  return {
    url,
    pid: child.pid,
    folder,
    configFile,
    after,
    /** Saves the config as most editors do, by renaming a new file over it. */
    save: (content: object | string) =>
      after(() => {
        writeFileSync(`${configFile}~`, textOf(content));
        renameSync(`${configFile}~`, configFile);
      }),
    /** All that it has printed so far. */
    output: () => output,
    async token(claims: object = {}, issuer?: string): Promise<string> {
      const query = new URLSearchParams({
        claims: JSON.stringify(claims),
        ...(issuer && { issuer }),
      });
      return (await (await fetch(`${url}/sandbox/token?${query}`)).json()).token;
    },
    async stop() {
      child.kill();
      await closed;
    },
  };
}

export type Dev = Awaited<ReturnType<typeof startDev>>;

/** One server for the tests of a file or a `describe`. Its fields are there once they run. */
export function sharedDev(files?: DevFiles): Dev {
  const dev = {} as Dev;
  beforeAll(async () => void Object.assign(dev, await startDev(files)));
  afterAll(() => dev.stop?.());
  return dev;
}
