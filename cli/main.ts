import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { version } from "../package.json";
import type { DevOptions } from "./commands/dev";
import type { DoctorOptions } from "./commands/doctor";
import type { ExplainOptions } from "./commands/explain";
import type { SecretSetOptions } from "./commands/secret-set";
import { Failure, printable } from "../config/failure";

const FAILED = 1;
const BAD_USAGE = 2;

const configOption = (): Option =>
  new Option("--config <file>", "the config").default("broker.yml");
const regionOption = (): Option =>
  new Option("--region <region>", "the AWS region").env("AWS_REGION").default("us-east-1");
const stageOption = (): Option =>
  new Option("--stage <stage>", "the deployment's stage, such as prod")
    .makeOptionMandatory()
    .argParser((text) => {
      if (/^[a-zA-Z\d-]+$/.test(text)) return text;
      throw new InvalidArgumentError("Use letters, digits and hyphens.");
    });

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("Use a number from 0 to 65535.");
}

// Each command is loaded when it is run, so that `check` does not wait for the AWS SDK.
const program = new Command("token-broker")
  .description("Keeps vendors' secrets on AWS, and gives apps short-lived tokens and signatures.")
  .version(version)
  .addHelpText("after", "\nExit codes: 0 done, 1 failed or refused, 2 bad usage.")
  .exitOverride()
  .configureOutput({
    // Someone who tries --secret=value must not find the value in a CI log.
    outputError: (text, write) =>
      write(text.replace(/(unknown option '(--[\w-]*|-\w)).*'/s, "$1'")),
  });

program
  .command("init")
  .description("write a deployable project; overwrites nothing")
  .argument("[dir]", "the project's folder", ".")
  .action(async (dir: string) => (await import("./commands/init")).init(dir));

program
  .command("dev")
  .description("run the broker on this machine, with stand-ins for AWS, issuers and vendors")
  .option("--port <port>", "the port on 127.0.0.1; 0 takes any free one", parsePort, 3000)
  .option("--config <file>", "the config (default: broker.yml, or else the demo)")
  .option("--secrets <file>", "JSON secrets by account; these accounts call the real vendor")
  .action(async (options: DevOptions) => (await import("./commands/dev")).dev(options));

program
  .command("check")
  .description("validate the config, say who may do what, and warn of wide grants")
  .addOption(configOption())
  .action(async ({ config }: { config: string }) =>
    (await import("./commands/check")).check(config),
  );

program
  .command("bundle")
  .description("check the config and write a folder for each function")
  .addOption(configOption())
  .option("--out <dir>", "where to write", ".build")
  .action(async ({ config, out }: { config: string; out: string }) =>
    (await import("./commands/bundle")).bundle(config, out),
  );

program
  .command("secret")
  .description("manage vendors' secrets")
  .command("set")
  .description("store an account's secret, from a hidden prompt, a file or standard input")
  .argument("<account>", "such as faceid or tuya/eu")
  .addOption(stageOption())
  .addOption(regionOption())
  .option("--file <file>", "a JSON file, or a PEM private key")
  .option("--app-id <id>", "the appId that goes with a PEM key")
  .action(async (account: string, options: SecretSetOptions) =>
    (await import("./commands/secret-set")).setSecret(account, options),
  );

program
  .command("doctor")
  .description("test a stage's secrets, issuers and vendors, and say how to mend each failure")
  .addOption(stageOption())
  .addOption(regionOption())
  .addOption(configOption())
  .option("--url <url>", "the deployment's address, to show that it refuses strangers")
  .action(async (options: DoctorOptions) => (await import("./commands/doctor")).doctor(options));

program
  .command("explain")
  .description("say which grant allows a request or why none does, and what would be signed")
  .argument("<account>", "such as faceid or tuya/eu")
  .option("--claims <json>", "the caller's claims, or @file", "{}")
  .option("--request <json>", 'what the app posts, or @file, or "GET /path"', "{}")
  .option("--action <action>", "token, sign or relay (default: the vendor's usual one)")
  .option("--issuer <name>", "the caller's issuer (default: that of the account's first grant)")
  .option("--attestation <name>", "an issuer whose attestation the caller has as well")
  .option("--time <ms>", "the signature's time, in epoch milliseconds (default: now)")
  .option("--nonce <nonce>", "the signature's nonce (default: a new one)")
  .addOption(configOption())
  .action(async (account: string, options: ExplainOptions) =>
    (await import("./commands/explain")).explain(account, options),
  );

// As in `token-broker check | head`.
process.stdout.on("error", () => process.exit());

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : BAD_USAGE);
  // Node's messages about files name the call and the path, and nothing that was read.
  const isFileError = error instanceof Error && "syscall" in error && "path" in error;
  if (!(error instanceof Failure) && !isFileError) throw error;
  process.stderr.write(`${printable(error.message)}\n`, () => process.exit(FAILED));
});
