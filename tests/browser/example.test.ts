// The pictures page of examples/web, and the server for both pages.
import { cpSync, readFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { listen } from "../../sandbox/http";
import { packagePath } from "../../stack/paths";
import { run, scratchFolder, tokenBroker } from "../support/command";
import { SCREENS } from "./chromium";
import {
  finishDoubleClick,
  holdNextRelay,
  lineWith,
  scrollsSideways,
  sharedExample,
} from "./example-site";

const IN_WORDS = "(within a minute|in \\d+ minutes|in about \\d+ hours)";
const MAKE = "Make a picture";

const site = sharedExample("tams");
const { dev, open } = site;

/** Presses a button, and gives the last of the lines that it adds to the log. */
async function press(page: Page, name: string, lines = 1) {
  const log = page.getByRole("listitem");
  const before = await log.count();
  await page.getByRole("button", { name }).click();
  return log.nth(before + lines - 1).innerText();
}

test("alice makes a job and reads it, and bob can read only his own", async () => {
  const page = await open(site.address);
  expect(await press(page, "Make a picture", 2)).toMatch(
    /^alice: job \d{18} is SUCCESS http:.*\.png$/,
  );
  const id = await page.getByLabel("Job").inputValue();
  expect(await press(page, "Read the job")).toContain(`alice: job ${id} is SUCCESS`);

  await page.getByLabel("Signed in as").selectOption("bob");
  expect(await press(page, "Read the job")).toMatch(/^bob: refused\. .*not the user's/);
  expect(await press(page, "Make a picture", 2)).toMatch(/^bob: job \d{18} is SUCCESS/);
  expect(await page.getByLabel("Job").inputValue()).not.toBe(id);
  expect(dev.output()).toMatch(/"sub":"bob".*an object that is not the user's/);
});

test("the page says what is left and when more will come, and shows a credit", async () => {
  const page = await open(site.address);
  const left = (text) => page.getByRole("status").filter({ hasText: text }).innerText();
  await page.getByLabel("Signed in as").selectOption("bob");
  const [, count] = new RegExp(`: (\\d)\\. The count starts again ${IN_WORDS}\\.$`).exec(
    await left("for bob"),
  );
  for (let made = 0; made < count; made++) await press(page, "Make a picture", 2);
  await left("for bob: 0.");
  expect(await press(page, "Make a picture")).toMatch(
    new RegExp(`^bob: over the limit\\. Try again ${IN_WORDS}\\.$`),
  );

  await tokenBroker([
    "user",
    "credit",
    "bob",
    "pictures",
    "2",
    "--dev",
    "--port",
    new URL(dev.url).port,
  ]);
  await page.reload();
  await page.getByLabel("Signed in as").selectOption("bob");
  await left("for bob: 2.");
  expect(await press(page, "Make a picture", 2)).toContain("is SUCCESS");
});

test("the README's edit to broker.yml reaches the open page, and the job stays alice's", async () => {
  const page = await open(site.address);
  await press(page, "Make a picture", 2);
  const config = readFileSync(dev.configFile, "utf8");
  await dev.save(config.replace("steps: 10..30", "steps: 20..30"));
  expect(await press(page, "Make a picture")).toMatch(/^alice: refused\..*diffusion\.steps/);
  expect(await press(page, "Read the job")).toContain("is SUCCESS");
  await dev.save(config);
});

/** Another program, on a port of its own. */
async function otherProgram(respond?: RequestListener) {
  const { url } = await listen(createServer(respond).unref());
  return new URL(url).port;
}

describe.each(SCREENS)("on %s", (_name, screen) => {
  let page: Page;
  let billed: () => Promise<number>;
  const button = () => page.getByRole("button", { name: MAKE });
  const signIn = (user: string) => page.getByLabel("Signed in as").selectOption(user);
  const finished = (user = "alice") => lineWith(page, new RegExp(`^${user}: .* is SUCCESS`));
  beforeEach(async () => {
    page = await site.openAsNewUsers("/", screen);
    billed = await site.meter("tams");
  });

  test("a double click makes one job, and a later press makes another", async () => {
    await button().dblclick();
    await finished();
    expect(await billed()).toBe(1);
    expect(await press(page, MAKE, 2)).toContain("is SUCCESS");
    expect(await billed()).toBe(2);
    expect(await scrollsSideways(page)).toBe(false);
  });

  test("Enter pressed again makes no job, before the reply or while the job runs", async () => {
    const release = await holdNextRelay(page, /jobs$/);
    const releasePoll = await holdNextRelay(page, /jobs\/\d+$/);
    await page.getByLabel("Prompt").press("Enter");
    await page.keyboard.press("Enter");
    release();
    await lineWith(page, "is CREATED");
    await page.keyboard.press("Enter");
    releasePoll();
    await finished();
    expect(await billed()).toBe(1);
  });

  test("a double click or a held Enter that outlasts its job makes no other", async () => {
    await page.getByLabel("Prompt").focus();
    await page.keyboard.down("Enter");
    await finished();
    await page.keyboard.down("Enter");
    await page.keyboard.up("Enter");
    await finishDoubleClick(page, MAKE);
    expect(await button().isEnabled()).toBe(true);
    await press(page, "Read the job");
    expect(await billed()).toBe(1);
  });

  test.each([
    ["the broker's replies are", "count=4", false],
    ["the page is reloaded and the replies are", "count=4", true],
    ["the vendor's reply is", "from=vendor", false],
  ])("if %s lost, a second press gets the first job", async (_, query, reloads) => {
    await site.loseReplies(query);
    const failure = await press(page, MAKE);
    if (reloads) await page.reload();
    expect(await press(page, MAKE, 2)).toContain("is SUCCESS");
    expect(await billed()).toBe(1);
    expect(failure).toMatch(/^alice: no reply came\. .*will not be made twice/);
  });

  test("a lost job waits for its user and prompt, and costs one picture", async () => {
    await site.loseReplies("count=4");
    await press(page, MAKE);
    await signIn("bob");
    expect(await press(page, MAKE, 2)).toMatch(/^bob: .* is SUCCESS/);
    await signIn("alice");
    await page.getByLabel("Prompt").fill("a dog");
    await press(page, MAKE, 2);
    expect(await billed()).toBe(3);
    await page.getByLabel("Prompt").fill("a cat in a hat");
    expect(await press(page, MAKE, 2)).toMatch(/^alice: .* is SUCCESS/);
    expect(await billed()).toBe(3);
    expect(await page.getByRole("status").innerText()).toContain("for alice: 3.");
  });

  test("switching user during a call neither repeats it nor disturbs the other user", async () => {
    const release = await holdNextRelay(page);
    const [held] = await Promise.all([page.waitForRequest("**/relay"), button().click()]);
    await signIn("bob");
    await signIn("alice");
    await page.getByLabel("Prompt").press("Enter");
    await signIn("bob");
    await button().click();
    const bobs = await finished("bob");
    release();
    await held.response();
    await finished("alice");
    expect(await billed()).toBe(2);
    expect(bobs).toContain(await page.getByLabel("Job").inputValue());
  });

  test("a failed poll says that the job was made", async () => {
    await page.route("**/relay", (route) =>
      route.request().postDataJSON().path === "/v1/jobs" ? route.fallback() : route.abort(),
    );
    expect(await press(page, MAKE, 2)).toMatch(/^alice: job \d+ was made, .*Read the job/);
  });

  test("an error shows names as code, with no backticks, and markup as text", async () => {
    await page.getByLabel("Job").fill("7");
    expect(await press(page, "Read the job")).toMatch(/^alice: refused\. [^`]+$/);

    await page.route("**/relay", async (route) => {
      const response = await route.fetch();
      const detail = "`path` and `<i>a</i>` are <b>wrong</b>.";
      await route.fulfill({ response, json: { ...(await response.json()), detail } });
    });
    expect(await press(page, "Read the job")).toContain("path and <i>a</i> are <b>wrong</b>.");
    const elements = page.getByRole("listitem").last().locator("*");
    expect(await elements.allInnerTexts()).toEqual(["path", "<i>a</i>"]);
  });

  test.each<[string, RequestListener]>([
    ["does not answer", (request) => request.socket.destroy()],
    [
      "is another program's",
      (_, response) => response.writeHead(200, { "access-control-allow-origin": "*" }).end("<p>"),
    ],
  ])("if the broker's port %s, the hint names it and the cure", async (_, respond) => {
    const port = await otherProgram(respond);
    const address = await site.serve(port);
    await page.goto(address);
    const hint = await press(page, MAKE);
    expect(hint).toContain(`cannot sign in at http://127.0.0.1:${port}.`);
    expect(hint).toContain(`node web/serve.mjs ${new URL(address).port} <the broker's port>`);
    expect(await scrollsSideways(page)).toBe(false);
  });
});

describe("serve.mjs", () => {
  const emptyFolder = scratchFolder();
  const serve = (args: string[], cwd = dev.folder) =>
    run(process.execPath, ["web/serve.mjs", ...args], { cwd });

  test("names a busy port in one line, and keeps the broker's port in its advice", async () => {
    const port = await otherProgram();
    expect(await serve([port, "3001"])).toMatchObject({
      code: 1,
      output: `Port ${port} is already in use. Give another, as in: node web/serve.mjs 8081 3001\n`,
    });
  });

  test.each(["abc", "80.5", "-1", "65536", "--port 8081"])("refuses the port %s", async (text) => {
    for (const args of [text.split(" "), ["0", text]]) {
      const { code, output } = await serve(args);
      expect(output).toMatch(/^A port is a number .*web\/serve\.mjs \[port\].*\n$/);
      expect(code).toBe(1);
    }
  });

  test("says in one line that the broker is not installed", async () => {
    cpSync(packagePath("examples/web"), join(emptyFolder, "web"), { recursive: true });
    const { code, output } = await serve(["0"], emptyFolder);
    expect(output).toMatch(/^The broker's client is missing\..*\n$/);
    expect(code).toBe(1);
  });

  test("with one port, leaves the broker's address as it is written", async () => {
    const reply = await fetch(`${await site.serve()}/broker.js`);
    expect(await reply.text()).toContain('BROKER_URL = "http://127.0.0.1:3000"');
  });

  test.each(["/missing.js", "/serve.mjs", "/..%2Fpackage.json"])("has no %s", async (path) => {
    expect((await fetch(site.address + path)).status).toBe(404);
  });
});
