import type { BrokerConfig } from "../shared/config";
import { decodeText } from "../shared/base/text";
import { Failure } from "./failure";
import { readBytes } from "./files";
import { compileConfig } from "./compile";
import { describePath, type Fault, type LineFault } from "./faults";
import { parseYaml } from "./yaml-source";

const MAX_FAULTS_SHOWN = 20;

/** Throws a `Failure` that names the file, each faulty line and its cure. */
export function loadConfig(file: string): BrokerConfig {
  const bytes = readBytes(file);
  // A legacy code page is harmless in a comment. In a value it shows, and is refused there.
  return parseConfig(decodeText(bytes) ?? bytes.toString(), file);
}

export function parseConfig(text: string, file: string): BrokerConfig {
  const source = parseYaml(text);
  if (source.faults.length > 0) throw failure(file, source.faults);

  const faults: Fault[] = [];
  const config = compileConfig(source.value, faults);
  if (config && faults.length === 0) return config;
  throw failure(
    file,
    faults.map(({ path, message }) => ({
      line: source.lineOf(path),
      message: `${describePath(path)} ${message}`,
    })),
  );
}

function failure(file: string, faults: LineFault[]): Failure {
  const lines = faults
    .toSorted((a, b) => a.line - b.line)
    .slice(0, MAX_FAULTS_SHOWN)
    .map(({ line, message }) => `${file}:${line}: ${message}`);
  if (faults.length > lines.length) lines.push(`… and ${faults.length - lines.length} more.`);
  return new Failure(lines.join("\n"));
}
