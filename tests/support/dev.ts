// `token-broker dev` as a user starts it, on a free port.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../stack/paths";

export interface DevFiles {
  /** As in broker.yml. Default: the demo. */
  config?: object;
  /** By account. Give each such account a loopback `baseUrl`, since `dev` really calls it. */
  secrets?: object;
}

export async function startDev(files: DevFiles = {}) {
  const folder = mkdtempSync(join(tmpdir(), "token-broker-dev-"));
  const flags = Object.entries(files).flatMap(([name, content]) => {
    writeFileSync(join(folder, `${name}.json`), JSON.stringify(content));
    return [`--${name}`, `${name}.json`];
  });
  const command = [packagePath("bin/token-broker.js"), "dev", "--port", "0", ...flags];
  const child = spawn(process.execPath, command, { cwd: folder, env: process.env });
  const closed = once(child, "close").then(() => rmSync(folder, { recursive: true, force: true }));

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

  return {
    url,
    /** All that it has printed so far. */
    output: () => output,
    async token(claims: object = {}): Promise<string> {
      const query = new URLSearchParams({ claims: JSON.stringify(claims) });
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
