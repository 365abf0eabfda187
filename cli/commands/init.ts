import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { devDependencies, name as packageName } from "../../package.json";
import { isObject, parseObject } from "../../shared/base/json";
import { say } from "../../config/failure";
import { packagePath } from "../../stack/paths";

const DEPLOY = "token-broker bundle && serverless deploy";

export function init(dir: string): void {
  const template = (name: string): string => readFileSync(packagePath(name), "utf8");
  const manifest = {
    private: true,
    scripts: { start: "token-broker dev", deploy: DEPLOY },
    devDependencies: { serverless: devDependencies.serverless, [packageName]: ownSource() },
  };
  const files = {
    "broker.yml": template("broker.yml").replace(
      "$schema=./",
      `$schema=./node_modules/${packageName}/`,
    ),
    "serverless.yml": template("serverless.yml"),
    "package.json": `${JSON.stringify(manifest, null, 2)}\n`,
    ".gitignore": "node_modules/\n.build/\n.serverless/\n*.pem\n*secrets*.json\n",
  };

  mkdirSync(dir, { recursive: true });
  const kept = Object.entries(files).flatMap(([name, text]) => {
    const isNew = writeIfAbsent(join(dir, name), text);
    say(isNew ? `Wrote ${join(dir, name)}` : `Kept ${join(dir, name)}, which already exists`);
    return isNew ? [] : name;
  });

  const install = kept.includes("package.json")
    ? [
        `npm install --save-dev serverless@${devDependencies.serverless}`,
        `npm pkg set scripts.deploy="${DEPLOY}"`,
      ]
    : ["npm install"];
  const steps = [
    ...install,
    "npx token-broker check    # after putting your issuer and accounts in broker.yml",
    "npx token-broker secret set <account> --stage prod",
    "npm run deploy -- --stage prod",
  ];
  say("", `Next, in ${dir === "." ? "this folder" : dir}:`, ...steps.map((step) => `  ${step}`));
}

function writeIfAbsent(path: string, text: string): boolean {
  try {
    writeFileSync(path, text, { flag: "wx" });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

/**
 * Where this copy came from. A bare version would make npm fetch whichever package holds this name
 * in the registry, and that package would then be run with the operator's AWS credentials.
 */
function ownSource(): string {
  const host = packagePath("..", "..");
  const hostManifest = join(host, "package.json");
  const manifest = existsSync(hostManifest) ? parseObject(readFileSync(hostManifest, "utf8")) : {};
  const source = [manifest?.dependencies, manifest?.devDependencies].find(
    (list) => isObject(list) && typeof list[packageName] === "string",
  );
  if (!isObject(source)) return `file:${packagePath()}`;
  const spec = String(source[packageName]);
  return spec.startsWith("file:") ? `file:${resolve(host, spec.slice("file:".length))}` : spec;
}
