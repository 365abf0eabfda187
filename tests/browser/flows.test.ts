// The playground, in a project that has every recipe.
import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Page } from "playwright-core";
import { parse } from "yaml";
import { joinRecipes } from "../../cli/project/recipes";
import { pngOf } from "../../sandbox/vendors/images";
import { packagePath } from "../../stack/paths";
import { sharedDev } from "../support/dev";
import { pathInRelease } from "../support/released";
import { sharedChromium } from "./chromium";
import { press, radio, send, step } from "./playground-page";
import { sha256 } from "../support/sha256";

const ACCEPTED = "Accepted by the vendor";
const REFUSED = "Refused by the broker: forbidden";
const PHOTO = { name: "me.jpg", mimeType: "image/jpeg", buffer: Buffer.from("a photo of alice") };

const open = sharedChromium();
const recipes = readdirSync(packagePath("recipes")).map((file) => file.replace(/\.yml$/, ""));
// `init` would refuse some of them together.
const dev = sharedDev({ config: joinRecipes(recipes) });
const released = readFileSync(pathInRelease("second", "recipes/faceid-v5.yml"), "utf8");
const withServer = sharedDev({ config: parse(released, { schema: "failsafe" }) });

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
  advance: ["signatureId", "license", "detectionResult"],
  "advance/direct": ["license"],
  "advance/hosted": ["recorded: hosted-started", "recorded: hosted-identity"],
  "advance/identity": [
    "idNumber",
    "signatureId",
    "license",
    "recorded: live",
    "recorded: identity",
  ],
  "advance/ocr": ["idNumber", "similarity"],
  "api/chat": ["Hello from the stand-in"],
  "faceid/direct": ["biz_token"],
  "faceid/h5": ["biz_id", "recorded: h5-face-match"],
  "faceid/v3": ["biz_token", "recorded: face-match"],
  faceid: ["biz_token", "recorded: faceid-liveness"],
  ilivedata: ["imageSpams"],
  "ilivedata/prompts": ["recorded: prompt"],
  "ilivedata/text": ["taskId"],
  tams: ["HTTP 200", "CREATED", "RUNNING", "jobId"],
  "tams/moderated": ["textSpam", "CREATED", "RUNNING", "jobId"],
  tuya: ["Lamp", "switch_led", '"result": true', "event_time", "switch_led"],
};

const RECEIPTS = {
  advance: "advance-liveness",
  "advance/hosted": "hosted-identity",
  "advance/identity": "identity",
  "faceid/h5": "h5-face-match",
  "faceid/v3": "face-match",
  faceid: "faceid-liveness",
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
    if (RECEIPTS[account]) {
      expect(await sendNext(page)).toContain("signed a receipt for alice");
      expect(await step(page, "The receipt, decoded")).toContain(`"aud": "${RECEIPTS[account]}"`);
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
  expect(await send(page)).toMatch(
    /forbidden[^]*upload in .*imageResourceId does not belong to bob/,
  );
  expect(await page.locator(".past").count()).toBe(0);
  expect(await sendNext(page)).toMatch(/forbidden[^]*This job does not belong to bob/);
  await page.getByLabel("User", { exact: true }).fill("alice");
  expect(await page.locator(".past .banner").count()).toBe(1);
  expect(await send(page)).toContain(ACCEPTED);

  await press(page, "Switch to bob");
  expect(await send(page, "/v1/resource/image")).toContain(ACCEPTED);
  expect(await sendNext(page)).toContain(ACCEPTED);
  expect(await page.getByRole("list").innerText()).toMatch(/job \d{18} given to bob/);
});

test("what alice's steps recorded is shown and carried, and is of no use to bob", async () => {
  const page = await openAt("advance/identity");
  await page.getByLabel("File ocrImage").setInputFiles({ ...PHOTO, buffer: pngOf("card") });
  expect(await send(page)).toContain("It recorded card");
  for (let steps = 0; steps < 3; steps++) await sendNext(page);
  expect(await page.getByRole("list").innerText()).toMatch(
    /card idNumber \d{16} name SAMPLE photo\s+recorded for alice/,
  );
  for (const name of ["card.photo", "live.face"]) {
    const width = page
      .getByRole("img", { name })
      .evaluate((image) => image.decode().then(() => image.naturalWidth));
    expect(await width).toBe(256);
  }

  await press(page, "Switch to bob");
  expect(await sendNext(page)).toMatch(/forbidden[^]*needs the result card/);
  expect(await sendNext(page)).toContain("no_result");
  await press(page, "Switch to alice");
  expect(await send(page, "/v4/check")).toContain("It recorded identity");
  await page.getByLabel("File secondImage (<live.face> is sent").setInputFiles(PHOTO);
  expect(await send(page)).toMatch(
    /forbidden[^]*secondImage is not the one that was recorded for alice in live/,
  );
  await sendNext(page);
  expect(await step(page, "The receipt, decoded")).toContain(`"card": "${sha256(pngOf("card"))}"`);
});

test.each([
  ["advance/identity", 0, "An unreadable card", "reply.code"],
  ["advance/identity", 3, "A failed liveness check", "livenessScore"],
  ["advance/identity", 4, "A different person", "similarity"],
  ["advance/hosted", 1, "A forged card", "overallResult"],
  ["advance/hosted", 1, "An unfinished check", "overallResult"],
  ["faceid/h5", 1, "A mask", "mask_confidence"],
  ["faceid", 1, "A failed liveness check", "result_code"],
  ["faceid/v3", 1, "A failed liveness check", "result_code"],
  ["faceid/v3", 1, "A different person", "result_code"],
  ["faceid/h5", 1, "A failed liveness check", "liveness_result"],
  ["faceid/h5", 1, "A different person", "confidence"],
  ["tams/moderated", 0, "A refused text", "textSpam.result"],
])("in %s, after %i steps, the stand-in can find: %s", async (account, before, failure, place) => {
  const page = await openAt(account);
  await page.getByLabel("User", { exact: true }).fill(failure);
  for (let steps = 0; steps < before; steps++) {
    await send(page);
    await press(page, "Next step");
  }
  await page.getByLabel("The stand-in finds").selectOption(failure);
  expect(await send(page)).toMatch(new RegExp(`recorded nothing[^]*${place}.* does not match`));
});

test("a failed check takes the earlier pass off the page, as it does in the broker", async () => {
  const page = await openAt("advance/hosted");
  await page.getByLabel("User", { exact: true }).fill("passed once");
  await send(page);
  await sendNext(page);
  expect(await page.getByRole("list").innerText()).toContain("hosted-identity");
  await page.getByLabel("The stand-in finds").selectOption("A different person");
  expect(await send(page)).toContain("it is now gone");
  expect(await page.getByRole("list").innerText()).not.toContain("hosted-identity");
  expect(await sendNext(page)).toContain("no_result");
});

test("the server gets a verdict only for the user who began the check, and the app gets none", async () => {
  const page = await open(withServer.url);
  await send(page);
  await press(page, "Switch to bob");
  expect(await sendNext(page)).toMatch(/forbidden[^]*biz_token does not belong to bob/);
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
  expect(await send(page)).toMatch(/forbidden[^]*2,097,153 bytes.*ocrImage must be at most/);
});

test("an open page follows the config, keeps its place, and shows a bad edit", async () => {
  const page = await openAt("tams");
  await send(page, "POST /v1/jobs");
  await press(page, "Next step");
  const text = readFileSync(dev.configFile, "utf8");

  await dev.save(text.replace(/quota: .*/, "quota: <b>lots</b>"));
  await page
    .getByRole("alert")
    .filter({ hasText: new RegExp(`${basename(dev.configFile)}:\\d+: .*quota`) })
    .waitFor();
  expect(await send(page)).toContain(ACCEPTED);

  await dev.save(text.replace("accounts:\n", "$&  faceid/new: { grants: [{ issuer: app }] }\n"));
  await radio(page, "faceid/new").waitFor();
  expect(await page.getByRole("alert").count()).toBe(0);
  expect(await send(page)).toContain(ACCEPTED);
  expect(await step(page, "The vendor's verdict")).toContain("SUCCESS");
  expect(await send(page, "faceid/new")).toContain(ACCEPTED);
});
