// What someone types in the playground stays, the rest follows the user and the step, and a result
// says when it is no longer the form's.
import type { Page } from "playwright-core";
import { sharedDev } from "../support/dev";
import { SCREENS, sharedChromium } from "./chromium";
import { edit, field, press, radio, send } from "./playground-page";

const ACCEPTED = "Accepted by the vendor";
const PHOTO = { name: "me.jpg", mimeType: "image/jpeg", buffer: Buffer.from("a photo") };

const open = sharedChromium();
const dev = sharedDev();

describe.each(SCREENS)("on %s", (name, screen) => {
  async function openAt(...choices: string[]) {
    const page = await open(dev.url, screen);
    for (const choice of choices) await radio(page, choice).check();
    return page;
  }
  const bodyOf = async (page: Page) => JSON.parse(await field(page, "Body").inputValue());

  test("an edited body gets a new requestId for each call, and the latest upload", async () => {
    const page = await openAt("tams", "POST /v1/jobs");
    await field(page, "User").fill(name);
    await edit(field(page, "Body"), "a cat", "a heron");
    const { requestId } = await bodyOf(page);
    expect(await send(page)).toContain(ACCEPTED);
    expect((await bodyOf(page)).requestId).not.toBe(requestId);

    await press(page, "Switch to bob");
    await send(page, "/v1/resource/image");
    await press(page, "Next step");
    const { stages } = await bodyOf(page);
    expect(stages[0].inputInitialize.imageResourceId).toMatch(/^[\da-f-]{36}$/);
    expect(stages[1].diffusion.prompts).toEqual([{ text: "a heron" }]);
    expect(await send(page)).toContain(ACCEPTED);
  });

  test("a field that was typed in stays as typed, until the edits are undone", async () => {
    const page = await openAt("ilivedata");
    await edit(field(page, "Body"), '"alice"', '"mallory"');
    await edit(field(page, "Body"), /"type": 1/, '"type": 1, "long": 600423083519508503');
    await press(page, "Switch to bob");
    expect(await field(page, "Body").inputValue()).toMatch(/600423083519508503/);
    expect((await bodyOf(page)).userId).toBe("mallory");
    await press(page, "Undo my edits");
    expect(await bodyOf(page)).toEqual({ type: 1, image: expect.any(String), userId: "bob" });
  });

  test("an edited form's uuid follows the user", async () => {
    const page = await openAt("faceid", "get_biz_token");
    await edit(page.getByLabel("Form ("), "demo", "other");
    await press(page, "Switch to bob");
    expect(await page.getByLabel("Form (").inputValue()).toBe("liveness_id=other\nuuid=bob");
  });

  test("a body that is half typed follows the user too", async () => {
    const page = await openAt("ilivedata");
    await edit(field(page, "Body"), '"type": 1', '"type": ');
    await press(page, "Switch to bob");
    expect(await field(page, "Body").inputValue()).toMatch(/"type": ,[^]*"userId": "bob"/);
  });

  test("edited claims and an edited path follow the user and the step", async () => {
    const page = await openAt("tuya/eu");
    const claims = page.getByLabel("Claims");
    await edit(claims, "{", '{"plan": "paid",');
    await edit(field(page, "Path"), "/status", "/status?lang=en");
    await press(page, "Switch to bob");
    expect(JSON.parse(await claims.inputValue())).toEqual({ plan: "paid", devices: "bobs-lamp" });
    expect(await field(page, "Path").inputValue()).toBe("/v1.0/devices/bobs-lamp/status?lang=en");
    await radio(page, "tams").check();
    expect(JSON.parse(await claims.inputValue())).toEqual({ plan: "paid" });
  });

  test.each<[string, (page: Page) => Promise<unknown>]>([
    ["user", (page) => press(page, "Switch to bob")],
    ["claims", (page) => page.getByLabel("Claims").fill('{"plan": "paid"}')],
    ["account", (page) => radio(page, "faceid").check()],
    ["step", (page) => press(page, "Next step")],
    ["method", (page) => field(page, "Method").selectOption("PUT")],
    ["path", (page) => field(page, "Path").fill("/other")],
    ["body", (page) => edit(field(page, "Body"), "cat", "dog")],
    ["photo", (page) => page.getByLabel("File image").setInputFiles(PHOTO)],
  ])("a result is marked as an earlier one when the %s changes", async (_what, change) => {
    const page = await openAt("ilivedata");
    const mark = page.getByText("This is an earlier result (POST /api/v1/image/check, for alice)");
    await send(page);
    expect(await mark.isVisible()).toBe(false);
    await change(page);
    expect(await mark.isVisible()).toBe(true);
    await send(page);
    expect(await page.getByText("This is an earlier result").isVisible()).toBe(false);
  });

  test("a result that comes after the form has changed is marked at once", async () => {
    const page = await openAt("ilivedata");
    await page.route("**/v1/ilivedata/sign", async (route) => {
      await field(page, "User").fill("bob");
      await route.continue();
    });
    expect(await send(page)).toContain("to alice");
    expect(await page.getByText("The form has changed since").isVisible()).toBe(true);
  });
});
