// The example in docs/concepts.md, as it is printed.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";
import { codeBlocksIn, runSnippet } from "../support/snippets";
import { tamsJob } from "../support/specs";

const page = readFileSync(packagePath("docs/concepts.md"), "utf8");
const block = (language) => codeBlocksIn(page, language)[0];
const issuers = { app: { issuer: "https://login.example.com/", audience: "my-app" } };
const dev = sharedDev({ config: { version: 1, issuers, ...parse(block("yaml")) } });

async function runLines(code) {
  const { createClient } = await import(packagePath("dist/client/index.js"));
  const given = {
    createClient,
    url: dev.url,
    getAlicesToken: () => dev.token({ sub: "alice" }),
    getBobsToken: () => dev.token({ sub: "bob" }),
    jobForTams: JSON.parse(tamsJob()),
  };
  return runSnippet(code.replace(/^import .*/, ""), given);
}

test("the example's lines run under its config, until bob is refused alice's job", async () => {
  await expect(runLines(block("js"))).rejects.toMatchObject({
    code: "forbidden",
    message: expect.stringContaining("not the user's"),
  });
  expect(dev.output()).toMatch(/"sub":"alice".*"GET".*"status":200/);
});

test("an app that leaves out `via` is told to relay", async () => {
  await expect(runLines(block("js").replace('"relay"', "undefined"))).rejects.toThrow(
    /No grant allows sign.* via: "relay"/,
  );
});
