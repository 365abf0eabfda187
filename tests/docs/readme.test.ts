// The README's three jobs, as they are printed.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { createClient } from "../../dist/client";
import { packagePath } from "../../stack/paths";
import { run } from "../support/command";
import { sharedDev } from "../support/dev";
import { claimsIn } from "../support/results";
import { codeBlocksIn, patternOf, runSnippet } from "../support/snippets";

const read = (file) => readFileSync(packagePath(file), "utf8");
const readme = read("README.md");
const [tokenLines, receiptLines] = codeBlocksIn(readme, "js");
const [, identityFile] = /npm start -- --config ([^`]+)/.exec(readme);

const demo = sharedDev();
const identity = sharedDev({ config: parse(read(identityFile), { schema: "failsafe" }) });
const againstDemo = (code) => code.replaceAll("http://127.0.0.1:3000", demo.url);

test("the first screen has the commands to start and to test", () => {
  expect(readme.split("\n").slice(0, 20).join("\n")).toMatch(/^npm start$[^]*`npm test`/m);
});

test("two commands get a FaceID sign from the demo", async () => {
  const { stdout } = await run("sh", ["-c", againstDemo(codeBlocksIn(readme, "sh")[1])]);
  expect(stdout).toMatch(patternOf(codeBlocksIn(readme, "text")[0]));
});

test("a page gets an ADVANCE.AI token from the demo", async () => {
  const args = ["--input-type=module", "-e", againstDemo(tokenLines)];
  const { output } = await run(process.execPath, args, { cwd: packagePath() });
  expect(output).toMatch(patternOf("…\n"));
});

test("after the identity check, the receipt has the user and the card's number", async () => {
  const check = codeBlocksIn(read("docs/vendors/advance.md"), "js").find((code) =>
    code.includes('"advance/identity"'),
  );
  const broker = createClient({ url: identity.url, getToken: () => identity.token() });
  await runSnippet(check, { broker, photo: new Blob(["pixels"]) });
  const receipt = await runSnippet(`${receiptLines} return receipt;`, { broker });
  expect(claimsIn({ receipt })).toMatchObject({
    sub: "alice",
    result: { values: { idNumber: expect.stringMatching(/^\d{16}$/) } },
  });
});
