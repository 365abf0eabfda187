// Compiles one language's demo and probe, and runs them.
import { run, scratchFolder } from "../support/command";

type Command = [program: string, ...args: string[]];

/** Compiles into the folder, and gives the command that starts each program. */
export type Build = (folder: string) => Promise<{ demo: Command; probe: Command }>;

const COMPILE_TIMEOUT_MS = 480_000;

/** Runs the compiler that the variable of its name gives, such as KOTLINC, or else PATH's. */
export async function compile(compiler: string, args: string[]) {
  const variable = compiler.toUpperCase();
  const { code, output } = await run(process.env[variable] || compiler, args).catch((cause) => {
    throw new Error(`Put ${compiler} on PATH, or its path in ${variable}.`, { cause });
  });
  if (code !== 0) throw new Error(`${compiler} failed:\n${output}`);
}

export function compiledPrograms(build: Build) {
  const folder = scratchFolder();
  let commands: Awaited<ReturnType<Build>>;
  beforeAll(async () => void (commands = await build(folder)), COMPILE_TIMEOUT_MS);

  async function linesOf([program, ...args]: Command, input?: string) {
    const { code, stdout, output } = await run(program, args, { input });
    if (code !== 0) throw new Error(`The program ended with ${code}:\n${output}`);
    return stdout.trimEnd().split("\n");
  }

  return {
    demo: (url: string) => linesOf([...commands.demo, url]),
    /** Makes the calls in order, in one process, and gives the outcome of each. */
    probe: async (...calls: object[]) =>
      (await linesOf(commands.probe, JSON.stringify(calls))).map((line) => JSON.parse(line)),
  };
}

export type Programs = ReturnType<typeof compiledPrograms>;
