import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse, stringify } from "yaml";
import { parseConfig } from "../../config/load";
import { packagePath } from "../../stack/paths";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  "SECURITY.md",
  ...["docs", "examples"].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true })
      .filter((file) => file.endsWith(".md"))
      .map((file) => join(folder, file)),
  ),
];
const read = (page) => readFileSync(packagePath(page), "utf8");
const matchesInPages = (pattern) =>
  PAGES.flatMap((page) => [...read(page).matchAll(pattern)].map(([, text]) => [page, text]));

test.each(matchesInPages(/```yaml\n(.*?)```/gs))(
  "a config in %s is valid (%#)",
  (page, snippet) => {
    const rest = {
      version: 1,
      issuers: { app: { issuer: "https://login.example.com/", audience: "my-app" } },
      accounts: { faceid: { grants: [{ issuer: "app" }] } },
    };
    const written = { ...rest, ...parse(snippet) };
    const { accounts } = parseConfig(stringify(written), page);
    expect(accounts.map(({ name }) => name)).toEqual(Object.keys(written.accounts));
  },
);

test("every link leads to a file, and to a heading in it", () => {
  const broken = matchesInPages(/\]\((?!https:)([^)]+)\)/g).filter(([page, link]) => {
    const [file, anchor] = link.split("#");
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(packagePath(target))) return true;
    const headings = () =>
      read(target)
        .match(/(?<=^#+ ).*/gm)
        .map((text) =>
          text
            .toLowerCase()
            .replace(/[^\w -]/g, "")
            .replaceAll(" ", "-"),
        );
    return anchor !== undefined && !headings().includes(anchor);
  });
  expect(broken).toEqual([]);
});
