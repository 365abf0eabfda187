// Tries a valid broker.yml with a few changes. Each change is a text to find, and then its replacement.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseConfig } from "../../config/load";
import { tokenBroker } from "./command";

export function editsOf(clean: string) {
  function edited(...changes) {
    let text = clean;
    for (let at = 0; at < changes.length; at += 2) {
      expect(text).toContain(changes[at]);
      text = text.replace(changes[at], changes[at + 1]);
    }
    return text;
  }
  const load = (...changes) => parseConfig(edited(...changes), "broker.yml");
  const commandIn =
    (cwd: string) =>
    (args, ...changes) => {
      writeFileSync(join(cwd, "broker.yml"), edited(...changes));
      return tokenBroker(args, { cwd });
    };
  return { edited, load, commandIn };
}
