// The examples on the pages about receipts and servers, run as they are printed.
import { sign } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { throughGateway } from "../../sandbox/gateway/gateway";
import { serve, toListener } from "../../sandbox/http";
import { packagePath } from "../../stack/paths";
import { captured, compare, readCard, verdict } from "../support/advance-calls";
import { run, scratchFolder, tokenBroker } from "../support/command";
import { startDev } from "../support/dev";
import { ISSUERS } from "../support/project";
import { receiptsOf } from "../support/receipts";
import { callersOf, deployRecipe, photo } from "../support/recipes";
import { claimsIn } from "../support/results";
import { codeBlocksIn, runSnippet } from "../support/snippets";
import { only } from "../support/specs";
import { inWorld } from "../support/world";

const cwd = scratchFolder();
function blockOf(page, heading, language) {
  const [, section] = readFileSync(packagePath("docs", page), "utf8").split(`# ${heading}\n`);
  return codeBlocksIn(section, language)[0];
}

test("the first config of results has no warning, and its tests pass", async () => {
  const head = stringify({ version: 1, issuers: ISSUERS });
  writeFileSync(join(cwd, "broker.yml"), head + blockOf("results.md", "An example", "yaml"));
  expect(await tokenBroker(["check", "--strict"], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Tests: 2 passed"),
  });
});

test(
  "the verifier takes a good receipt once, each card for one account, and no other",
  inWorld(only("faceid"), async (world) => {
    deployRecipe(world, "identity");
    const [key] = world.storeReceiptKeys();
    const receipts = receiptsOf(world);
    const { user } = callersOf(world, "advance/identity");
    async function pass(sub) {
      const [app, card] = [user(sub), photo()];
      const { idNumber } = (await app.gets(readCard(card))).data;
      const { detectionResult } = (await app.gets(verdict(await captured(world, app)))).data;
      await app.records(["identity"], compare(card, { base64: detectionResult }));
      return idNumber;
    }
    const fetchFor = async (sub) => (await receipts.ask("identity", sub)).json.receipt;
    world.advance(-2 * 3600);
    await pass("carol");
    world.advance(2 * 3600);
    const idNumber = await pass("alice");
    const receipt = await fetchFor("alice");
    const { result } = claimsIn({ receipt });

    /** Signed by the right key, but for the changes. */
    function altered(claims, header = {}) {
      const parts = [
        { alg: "ES256", typ: "receipt+jwt", kid: key.kid, ...header },
        { ...claimsIn({ receipt }), ...claims },
      ];
      const text = parts
        .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
        .join(".");
      const signature = sign("sha256", Buffer.from(text), {
        key: key.privateKey,
        dsaEncoding: "ieee-p1363",
      });
      return `${text}.${signature.toString("base64url")}`;
    }
    const anotherCheck = (id, more = {}) => ({
      ...result,
      id,
      values: { idNumber, capture: id, ...more },
    });
    const cases = [
      ["bob", receipt, /"sub"/],
      [undefined, receipt, /Nobody is signed in/],
      ["alice", altered({ iss: "token-broker/staging" }), /"iss"/],
      ["alice", altered({ aud: "faceid-liveness" }), /"aud"/],
      ["alice", altered({}, { typ: "JWT" }), /"typ"/],
      ["alice", altered({ exp: 1 }), /"exp"/],
      ["alice", receipt.replace(/[^.]+$/, altered({ sub: "x" }).split(".")[2]), /signature/],
      ["carol", await fetchFor("carol"), /too old/],
      ["alice", receipt, new RegExp(`^${idNumber}$`)],
      ["alice", await fetchFor("alice"), /used already/],
      [
        "alice",
        altered({ result: { ...result, id: "the same capture, recorded again" } }),
        /used already/,
      ],
      [
        "alice",
        altered({ result: { ...result, values: { idNumber, capture: "another" } } }),
        /used already/,
      ],
      ["bob", altered({ sub: "bob", result: anotherCheck("bob's") }), /another account/],
      ["alice", altered({ result: anotherCheck("her second") }), new RegExp(`^${idNumber}$`)],
      // A card in a receipt that was refused stays free for its owner.
      ["alice", altered({ result: anotherCheck("her second", { idNumber: "7" }) }), /used already/],
      ["bob", altered({ sub: "bob", result: anotherCheck("his own", { idNumber: "7" }) }), /^7$/],
    ];

    const broker = await serve(
      toListener((request) => throughGateway(request, (event) => receipts.instance.run(event))),
    );
    const [sql, code] = ["sql", "js"].map((language) =>
      blockOf("results.md", "Verifying a receipt", language),
    );
    const input = JSON.stringify({
      sql,
      code: code
        .replace("https://broker.example.com", broker.url)
        .replace("/prod", `/${world.stage}`),
      tries: cases.map(([userId, receipt]) => ({ userId, receipt })),
    });
    const { stdout, stderr } = await run(
      process.execPath,
      [join(__dirname, "../support/run-verifier.mjs")],
      { input },
    );
    await broker.close();
    expect(stderr).toBe("");
    expect(JSON.parse(stdout)).toEqual({
      outcomes: cases.map(([, , outcome]) => expect.stringMatching(outcome)),
      rows: [
        ...Array(2).fill({ user_id: "alice", id_number: idNumber }),
        { user_id: "bob", id_number: "7" },
      ],
    });
  }),
  120_000,
);

test("a server that holds the photo gets the verdict, and an app cannot make its calls", async () => {
  const [config, code] = ["yaml", "js"].map((language) =>
    blockOf("recipes.md", "Your server", language),
  );
  const dev = await startDev({ config: { version: 1, ...parse(config) } });
  const { createClient } = await import(packagePath("dist/client/index.js"));
  const runAs = (issuer, filename) =>
    runSnippet(`${code} return passed;`, {
      server: createClient({ url: dev.url, getToken: () => dev.token({}, issuer) }),
      sub: "bob",
      photoOnFile: new Blob(["pixels"]),
      sdkData: new File(["data"], filename),
    }).catch((error) => error.code);
  const outcomes = [
    await runAs("server", "data"),
    await runAs("server", "stranger"),
    await runAs("app", "data"),
  ];
  await dev.stop();
  expect(outcomes).toEqual([true, false, "forbidden"]);
});
