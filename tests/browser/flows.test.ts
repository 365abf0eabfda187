// The playground, in a project that `init` wrote with every recipe.
import { readdirSync, readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";
import { sharedChromium } from "./chromium";
import { press, radio, send, step } from "./playground-page";

const ACCEPTED = "Accepted by the vendor";
const REFUSED = "Refused by the broker: forbidden";
const PHOTO = { name: "me.jpg", mimeType: "image/jpeg", buffer: Buffer.from("a photo of alice") };

const open = sharedChromium();
const recipes = readdirSync(packagePath("recipes")).map((file) => file.replace(/\.yml$/, ""));
const dev = sharedDev({ recipes });

async function openAt(account: string) {
  const page = await open(dev.url);
  await page.getByRole("radio", { name: account, exact: true }).check();
  return page;
}

async function sendNext(page: Page) {
  await press(page, "Next step");
  return send(page);
}

const FLOWS = {
  advance: ["signatureId", "license", "livenessScore"],
  "advance/ocr": ["idNumber", "similarity"],
  "api/chat": ["Hello from the stand-in"],
  "faceid/h5": ["biz_id", "PASS"],
  "faceid/v3": ["biz_token", "SUCCESS"],
  faceid: ["biz_token", "SUCCESS"],
  ilivedata: ["imageSpams"],
  "ilivedata/text": ["taskId"],
  tams: ["HTTP 200", "CREATED", "RUNNING", "jobId"],
  tuya: ["Lamp", "switch_led", '"result": true', "event_time"],
};

test("each recipe's account has its flow below", async () => {
  const page = await openAt("tams");
  const accounts = await page.locator("#accounts label").allInnerTexts();
  expect(accounts.sort()).toEqual(Object.keys(FLOWS).sort());
});

test.each(Object.entries(FLOWS))(
  "%s runs to its end with nothing typed",
  async (account, replies) => {
    const page = await openAt(account);
    for (const [index, reply] of replies.entries()) {
      expect(await (index === 0 ? send(page) : sendNext(page))).toContain(ACCEPTED);
      expect(await step(page, "The vendor's verdict")).toContain(reply);
    }
    expect(await page.getByRole("button", { name: "Next step" }).isVisible()).toBe(false);
  },
);

test("bob is refused alice's upload and job, with the reasons, and gets a job of his own", async () => {
  const page = await openAt("tams");
  await page.getByLabel("File upload").setInputFiles(PHOTO);
  await send(page);
  expect(await step(page, "Request to the vendor")).toMatch(/PUT http[^]*me\.jpg, 16 bytes/);
  await sendNext(page);
  expect(await step(page, "Request to the broker")).toContain("imageResourceId");
  await press(page, "Switch to bob");
  expect(await page.locator(".past .banner").count()).toBe(1);
  expect(await send(page)).toMatch(/forbidden[^]*imageResourceId has a value that is not allowed/);
  expect(await page.locator(".past").count()).toBe(0);
  expect(await sendNext(page)).toMatch(/forbidden[^]*names an object that is not the user's/);
  await page.getByLabel("User", { exact: true }).fill("alice");
  expect(await page.locator(".past .banner").count()).toBe(1);
  expect(await send(page)).toContain(ACCEPTED);

  await press(page, "Switch to bob");
  expect(await send(page, "/v1/resource/image")).toContain(ACCEPTED);
  expect(await sendNext(page)).toContain(ACCEPTED);
  expect(await page.getByRole("list").innerText()).toMatch(/job \d{18} given to bob/);
});

test("the server gets a verdict only for the user who began the check, and the app gets none", async () => {
  const page = await openAt("faceid");
  await send(page);
  await press(page, "Switch to bob");
  expect(await sendNext(page)).toMatch(/forbidden[^]*biz_token has a value that is not allowed/);
  await press(page, "Switch to alice");
  expect(await send(page)).toContain("your server, acting for alice");
  expect(await step(page, "Audit line")).toContain('"sub": "my-server", "actingFor": "alice"');
  expect(await send(page, "The app makes the server's call")).toContain(REFUSED);
});

test("on a laptop's screen, the buttons and the outcome are in view together", async () => {
  const page = await openAt("tams");
  await page.setViewportSize({ width: 1280, height: 720 });
  await send(page, "POST /v1/jobs");
  for (const part of ["#outcome", "#send", "#next"]) {
    const { y, height } = await page.locator(part).boundingBox();
    expect(y).toBeGreaterThanOrEqual(0);
    expect(y + height).toBeLessThanOrEqual(720);
  }
});

test("each Tuya user has devices of their own", async () => {
  const page = await openAt("tuya");
  await send(page);
  await press(page, "Switch to bob");
  expect(await sendNext(page)).toContain(REFUSED);
  expect(await send(page, "/v1.0/users/")).toContain(ACCEPTED);
  expect(await sendNext(page)).toContain(ACCEPTED);
});

test.each([
  ["faceid/v3", "File image_ref1"],
  ["advance/ocr", "File ocrImage"],
  ["ilivedata", "File image"],
])("%s is sent the photo that was picked", async (account, label) => {
  const page = await openAt(account);
  await page.getByLabel(label).setInputFiles(PHOTO);
  expect(await send(page)).toContain(ACCEPTED);
  expect(await step(page, "Request to the broker")).toContain(PHOTO.buffer.toString("base64"));
});

test("a photo of 2 MiB passes and is shown cut short, and one byte more is refused", async () => {
  const page = await openAt("advance/ocr");
  const pick = (bytes: number) =>
    page.getByLabel("File ocrImage").setInputFiles({ ...PHOTO, buffer: Buffer.alloc(bytes) });
  await pick(2 * 1024 * 1024);
  expect(await send(page)).toContain(ACCEPTED);
  expect((await step(page, "Request to the broker")).length).toBeLessThan(1000);
  await pick(2 * 1024 * 1024 + 1);
  expect(await send(page)).toMatch(/forbidden[^]*files\.ocrImage/);
});

test("an open page follows the config, keeps its place, and shows a bad edit", async () => {
  const page = await openAt("tams");
  await send(page, "POST /v1/jobs");
  await press(page, "Next step");
  const text = readFileSync(dev.configFile, "utf8");

  await dev.save(text.replace("quota: 20/day", "quota: <b>lots</b>"));
  await page
    .getByRole("alert")
    .filter({ hasText: /broker\.yml:\d+: .*quota/ })
    .waitFor();
  expect(await send(page)).toContain(ACCEPTED);

  await dev.save(text.replace("accounts:\n", "$&  faceid/new: { grants: [{ issuer: app }] }\n"));
  await radio(page, "faceid/new").waitFor();
  expect(await page.getByRole("alert").count()).toBe(0);
  expect(await send(page)).toContain(ACCEPTED);
  expect(await step(page, "The vendor's verdict")).toContain("SUCCESS");
  expect(await send(page, "faceid/new")).toContain(ACCEPTED);
});
