// examples/web, copied into a new project and served as its README says.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";
import { sharedChromium } from "./chromium";

/** `dev` with these recipes, the pages' server and a browser, for the tests of one file. */
export function sharedExample(...recipes: string[]) {
  const open = sharedChromium();
  const dev = sharedDev({ recipes });
  const servers: ChildProcess[] = [];
  let users = 0;

  const site = {
    dev,
    open,
    address: "",
    /** Starts a server for the pages, and gives its address. */
    async serve(brokerPort?: string | number) {
      const command = ["web/serve.mjs", "0", ...(brokerPort ? [String(brokerPort)] : [])];
      const server = spawn(process.execPath, command, { cwd: dev.folder });
      servers.push(server);
      return /http:\S+/.exec(await once(server.stdout, "data"))[0];
    },
    /** Opens a page whose two users are new, so that no test spends another's quota. */
    async openAsNewUsers(path: string, options: object) {
      const page = await open("about:blank", options);
      const suffix = `-${++users}`;
      await page.route("**/sandbox/token?*", (route) =>
        route.continue({ url: route.request().url() + suffix }),
      );
      await page.goto(site.address + path);
      return page;
    },
    /** Gives a way to ask how many calls the vendor has billed from now on. */
    async meter(vendor: string) {
      const read = async () => (await (await fetch(`${dev.url}/sandbox/bill`)).json())[vendor];
      const before = await read();
      return async () => (await read()) - before;
    },
    loseReplies: (query: string) =>
      fetch(`${dev.url}/sandbox/lose-reply?${query}`, { method: "POST" }),
  };

  beforeAll(async () => {
    mkdirSync(join(dev.folder, "node_modules"));
    symlinkSync(packagePath(), join(dev.folder, "node_modules/token-broker"), "junction");
    cpSync(packagePath("examples/web"), join(dev.folder, "web"), { recursive: true });
    site.address = await site.serve(new URL(dev.url).port);
  });
  afterAll(() => servers.forEach((server) => server.kill()));
  return site;
}

/** Waits for a line of the log, and gives all of its text. */
export const lineWith = (page: Page, text: string | RegExp) =>
  page.getByRole("listitem").filter({ hasText: text }).first().innerText();

/** Keeps the next relay whose path fits from leaving, until the function that this gives is called. */
export async function holdNextRelay(page: Page, path = /./) {
  let release: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  let isFirst = true;
  await page.route("**/relay", async (route) => {
    if (isFirst && path.test(route.request().postDataJSON().path)) {
      isFirst = false;
      await released;
    }
    await route.fallback();
  });
  return release;
}

/** The second half of a double click, however long ago the first was. */
export async function finishDoubleClick(page: Page, name: string) {
  await page.getByRole("button", { name }).hover();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
}

export const scrollsSideways = (page: Page) =>
  page.evaluate(() => document.documentElement.scrollWidth > document.documentElement.clientWidth);
