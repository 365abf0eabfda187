// What keeps the functions' code readable, where the linter cannot see it.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { packagePath } from "../../stack/paths";

const MODULES = new Map(
  readdirSync(packagePath("shared"), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [
      file.replaceAll(sep, "/").replace(/\.ts$/, ""),
      readFileSync(join(packagePath("shared"), file), "utf8"),
    ]),
);

test("every module begins by saying what it is for", () => {
  const silent = [...MODULES].filter(([, text]) => !text.startsWith("// "));
  expect(MODULES.has("calls/broker")).toBe(true);
  expect(silent.map(([name]) => name)).toEqual([]);
});

test("every export has a comment", () => {
  const bare = [...MODULES].flatMap(([name, text]) =>
    [...text.matchAll(/(?<!\*\/\r?\n)^export .*/gm)].map(([line]) => `${name}: ${line}`),
  );
  expect(bare).toEqual([]);
});

test("no module imports itself by way of others, even for a type", () => {
  const importsOf = (name) =>
    [...MODULES.get(name).matchAll(/ from "(\.[^"]*)"/g)].map(([, path]) =>
      posix.join(posix.dirname(name), path),
    );
  // Modules that import nothing from the rest are taken away, until only cycles are left.
  const left = new Set(MODULES.keys());
  for (let before = Infinity; left.size < before;) {
    before = left.size;
    for (const name of left) if (!importsOf(name).some((one) => left.has(one))) left.delete(name);
  }
  expect([...left]).toEqual([]);
});
