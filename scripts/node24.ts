import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../stack/paths";

const VERSION = "24.24.0";

/** The path of a Node 24, as Lambda runs. It is installed from npm unless this one is it. */
export function node24(): string {
  if (process.versions.node.startsWith("24.")) return process.execPath;
  // Outside the project's node_modules, where it would shadow `node` in every npm script.
  const prefix = packagePath(".cache", `node-${VERSION}`);
  const isAppleSilicon = process.platform === "darwin" && process.arch === "arm64";
  const name = `node-${isAppleSilicon ? "bin-" : ""}${process.platform}-${process.arch}`;
  const binary = join(prefix, "node_modules", name, "bin", "node");
  if (!existsSync(binary)) {
    const flags = ["--prefix", prefix, "--ignore-scripts", "--no-audit", "--no-fund"];
    execFileSync("npm", ["install", `${name}@${VERSION}`, ...flags], { stdio: ["ignore", 2, 2] });
  }
  return binary;
}

if (require.main === module) console.log(node24());
