import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";

/** A name for loopback that `dev` does not take for localhost. */
export const SITE = "site.test";

export const SCREENS: [string, BrowserContextOptions][] = [
  ["a laptop", { viewport: { width: 1280, height: 720 } }],
  ["a phone", { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true }],
];

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
// Playwright already turns off background networking. With this, no outside name resolves either.
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  `--host-resolver-rules=MAP ${SITE} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost`,
];

function findChromium(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM || onPath.find((path) => existsSync(path));
  if (!found) throw new Error("Put chromium on PATH, or set CHROMIUM to its full path.");
  return found;
}

/** One browser for a file's tests. Gives a way to open pages, which close after each test. */
export function sharedChromium() {
  let browser: Browser;
  let uncaught: Error[] = [];
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const errors = uncaught;
    uncaught = [];
    expect(errors).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async (url: string, options?: BrowserContextOptions) => {
    const page = await browser.newPage(options);
    page.on("pageerror", (error) => uncaught.push(error));
    await page.goto(url);
    return page;
  };
}
