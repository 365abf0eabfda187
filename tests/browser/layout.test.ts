// What can be seen of the playground, on a laptop and on a phone.
import { readFileSync } from "node:fs";
import type { Locator } from "playwright-core";
import { sharedDev } from "../support/dev";
import { SCREENS, sharedChromium } from "./chromium";
import { field, radio, send, step } from "./playground-page";

const open = sharedChromium();
const dev = sharedDev({ recipes: ["tams", "identity", "faceid-v3", "tuya"] });

/** Whether its top and its bottom are both on the screen, with nothing over them. */
const isInSight = (part: Locator) =>
  part.evaluate((element) => {
    const { left, width, top, bottom } = element.getBoundingClientRect();
    return [top + 2, bottom - 2].every((y) =>
      element.contains(document.elementFromPoint(left + width / 2, y)),
    );
  });

describe.each(SCREENS)("on %s", (_name, screen) => {
  test.each([
    ["tams", "POST /v1/jobs"],
    ["advance/identity", "/v4/check"],
    ["faceid/v3", "/sdk/verify"],
  ])("nothing hides a field or a button of %s, %s", async (account, title) => {
    const page = await open(dev.url, screen);
    await send(page, account);
    await radio(page, title).check();
    const controls = await page
      .locator("form :is(#call *, .buttons *):is(input, select, textarea, button):visible")
      .all();
    expect(controls.length).toBeGreaterThan(4);
    const hidden: string[] = [];
    for (const control of controls) {
      // A laptop has room for them all at once.
      if (screen.isMobile) await control.evaluate((one) => one.scrollIntoView({ block: "center" }));
      if (!(await isInSight(control))) hidden.push(await control.getAttribute("id"));
    }
    expect(hidden).toEqual([]);
  });

  test("a config error is in sight from the end of the page, and outdates no result", async () => {
    const page = await open(dev.url, screen);
    await send(page, "tams", "POST /v1/jobs");
    await page.getByRole("region", { name: "Audit line" }).scrollIntoViewIfNeeded();
    const text = readFileSync(dev.configFile, "utf8");
    const notice = page.getByRole("alert");
    try {
      await dev.save(text.replace(/quota: .*/, "quota: lots"));
      await notice.waitFor();
      expect(await isInSight(notice)).toBe(true);
      await send(page);
      expect(await isInSight(notice)).toBe(true);
      expect(await isInSight(page.getByRole("status"))).toBe(true);
      expect(await page.getByText("This is an earlier result").isVisible()).toBe(false);
    } finally {
      await dev.save(text);
    }
  });

  test("a result is marked as an earlier one when the config changes", async () => {
    const page = await open(dev.url, screen);
    await send(page, "tams");
    const text = readFileSync(dev.configFile, "utf8");
    await dev.save(
      text.replace(
        "accounts:\n",
        `$&  faceid/w${screen.viewport.width}: { grants: [{ issuer: app }] }\n`,
      ),
    );
    await radio(page, `faceid/w${screen.viewport.width}`).waitFor();
    expect(await page.getByText("The config has changed since").isVisible()).toBe(true);
  });

  test("JSON has a line for each field, in the form and in the request that is shown", async () => {
    const page = await open(dev.url, screen);
    await send(page, "tams", "POST /v1/jobs");
    const laidOut = /^\{\n {2}"requestId": ".+",\n {2}"stages": \[\n {4}\{\n/m;
    expect(await field(page, "Body").inputValue()).toMatch(laidOut);
    expect(await step(page, "Request to the broker")).toMatch(laidOut);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(screen.viewport.width);
  });
});

describe.each([
  ["faceid", "sign", "Get a sign"],
  ["advance", "token", "Get an access token"],
])("a config in which %s has only a %s grant", (account, action, title) => {
  const small = sharedDev({
    config: {
      version: 1,
      issuers: { app: { issuer: "https://login.example.com/", audience: "my-app" } },
      accounts: {
        [account]: { region: "sg", grants: [{ issuer: "app", actions: [action] }] },
      },
    },
  });

  test.each(SCREENS)("opens on %s at that step, ready to send", async (_name, screen) => {
    const page = await open(small.url, screen);
    expect(await radio(page, title).isChecked()).toBe(true);
    expect(await page.getByText("nothing to fill in").isVisible()).toBe(true);
    expect(await page.getByRole("button").allInnerTexts()).toEqual([
      "Send as alice",
      "Switch to bob",
    ]);
    expect(await send(page)).toContain("Accepted by the vendor");
  });
});
