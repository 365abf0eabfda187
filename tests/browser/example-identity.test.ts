// The identity page of examples/web.
import { generateKeyPairSync, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { pngOf } from "../../sandbox/vendors/images";
import { SCREENS } from "./chromium";
import {
  finishDoubleClick,
  holdNextRelay,
  lineWith,
  scrollsSideways,
  sharedExample,
} from "./example-site";

const CHECK = "Check my identity";
const MAX_BYTES = 2 * 1024 * 1024;
// The stand-in bills for the card, the liveness verdict and the comparison.
const PAID_STEPS = 3;
const CARD = pngOf("card");

const site = sharedExample("tams", "identity");
let users = 0;

const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString("base64url");
const decode = (part: string) => JSON.parse(Buffer.from(part, "base64url").toString());
const paddedCard = (bytes: number) => Buffer.concat([CARD], bytes);

function withOtherNumber(receipt: string) {
  const [head, body, signature] = receipt.split(".");
  const claims = decode(body);
  claims.result.values.idNumber = "3171000000000001";
  return [head, encode(claims), signature].join(".");
}

describe.each(SCREENS)("on %s", (_name, screen) => {
  let page: Page;
  let user: string;
  let billed: () => Promise<number>;
  const press = (name = CHECK) => page.getByRole("button", { name }).click();
  const choose = (buffer = CARD, name = "card.png") =>
    page.getByLabel("Photo of the card").setInputFiles({ name, mimeType: "image/png", buffer });
  const receiptBox = () => page.getByLabel("The receipt");
  const text = () => page.locator("body").innerText();

  /** Waits for a verdict on the receipt, and gives it with its details. */
  async function verdict() {
    await page.getByRole("heading", { name: /^(Verified receipt|Not verified$)/ }).waitFor();
    return (await page.locator("#verdict, #details").allInnerTexts()).join("\n");
  }
  async function check() {
    await choose();
    await press();
    return verdict();
  }
  async function verify(receipt: string) {
    await receiptBox().fill(receipt);
    await press("Verify again");
    return verdict();
  }

  beforeEach(async () => {
    page = await site.open(`${site.address}/identity.html`, screen);
    // A receipt names its user, so the page itself must know the new name that has a fresh quota.
    user = `alice-${++users}`;
    await page
      .getByRole("option", { name: "alice" })
      .evaluate((option, name) => (option.textContent = name), user);
    billed = await site.meter("advance");
  });

  test("a check of the largest photo ends in a verified receipt, for its user only", async () => {
    await choose(paddedCard(MAX_BYTES));
    await press();
    const shown = await verdict();
    const { idNumber } = decode((await receiptBox().inputValue()).split(".")[1]).result.values;
    expect(shown).toContain(`Verified receipt for ${user}\nID number: ${idNumber}\nName: SAMPLE`);
    expect(await text()).toMatch(/In production, .* beside your database, and not in the page/);
    expect(await scrollsSideways(page)).toBe(false);

    await page.getByLabel("Signed in as").selectOption({ index: 1 });
    expect(await text()).not.toMatch(/Verified|ID number/);
  });

  test("a receipt that is changed on its way is not shown as verified", async () => {
    await page.route("**/receipt", async (route) => {
      const response = await route.fetch();
      const receipt = withOtherNumber((await response.json()).receipt);
      await route.fulfill({ response, json: { receipt } });
    });
    expect(await check()).toMatch(/^Not verified\nIts signature does not match/);
    expect(await text()).not.toMatch(/Verified|3171000000000001/);
  });

  test("an edited, unsigned or expired receipt is not verified", async () => {
    await check();
    const receipt = await receiptBox().inputValue();
    await receiptBox().fill("edited");
    expect(await text()).not.toMatch(/Verified|ID number/);

    const [head, body, signature] = receipt.split(".");
    const nextLetter = String.fromCharCode(receipt.at(-1).charCodeAt(0) + 1);
    for (const [forged, reason] of [
      [withOtherNumber(receipt), "signature does not match"],
      [receipt.slice(0, -1) + nextLetter, "not a receipt"],
      [`${encode({ ...decode(head), alg: "none" })}.${body}.`, "not a receipt"],
      [`${encode({ ...decode(head), kid: "mine" })}.${body}.${signature}`, "the broker's keys"],
      [await site.dev.token(), "not a receipt"],
      ["", "not a receipt"],
    ]) {
      expect(await verify(forged)).toMatch(new RegExp(`^Not verified\n.*${reason}`));
    }
    expect(await verify(receipt)).toMatch(/^Verified/);
    await page.clock.setFixedTime(decode(body).exp * 1000);
    expect(await verify(receipt)).toMatch(/^Not verified\nIt has expired/);
  });

  test("a good signature is not enough if the type, issuer, audience or user is wrong", async () => {
    await check();
    const [head, claims] = (await receiptBox().inputValue()).split(".", 2).map(decode);
    const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const keys = [{ ...publicKey.export({ format: "jwk" }), kid: head.kid }];
    function signed(changes: object, typ = head.typ) {
      const start = `${encode({ ...head, typ })}.${encode({ ...claims, ...changes })}`;
      const key = { key: privateKey, dsaEncoding: "ieee-p1363" } as const;
      return `${start}.${sign("sha256", Buffer.from(start), key).toString("base64url")}`;
    }
    expect(await verify(signed({}))).toMatch(/^Not verified\nIts signature/);

    await page.route("**/jwks.json", async (route) =>
      route.fulfill({ response: await route.fetch(), json: { keys } }),
    );
    const result = { ...claims.result, values: { idNumber: "1", name: "<b>A</b>" } };
    expect(await verify(signed({ result }))).toMatch(/^Verified[^]*Name: <b>A<\/b>/);
    expect(await verify(signed({}, "JWT"))).toMatch(/^Not verified\nThis is not a receipt/);
    expect(await verify(signed({ iss: "token-broker/x" }))).toMatch(/^Not verified\nIt comes from/);
    expect(await verify(signed({ aud: "live" }))).toMatch(/^Not verified\n.*another kind/);
    expect(await verify(signed({ sub: "bob" }))).toMatch(/^Not verified\n.*another user's/);
    expect(await verify(signed({ exp: undefined }))).toMatch(/^Not verified\n.*expired/);
  });

  test("without the broker's keys nothing is verified, and trying again is free", async () => {
    await page.route("**/jwks.json", (route) => route.abort(), { times: 1 });
    expect(await check()).toMatch(/^Not verified\nThe broker's keys could not be fetched/);
    await press("Verify again");
    expect(await verdict()).toMatch(/^Verified/);
    expect(await billed()).toBe(PAID_STEPS);
  });

  test("each failed check has its own words, and an earlier pass is not shown for it", async () => {
    await check();
    for (const [name, scene, words] of [
      ["unreadable.png", "live", "failed. The card could not be read."],
      ["card.png", "spoof", "failed. The camera did not see a live person."],
      ["card.png", "stranger", "failed. The face does not match"],
      ["card.png", "live", "over the limit. Try again"],
    ]) {
      await choose(CARD, name);
      await page.getByLabel("The pretend camera sees").selectOption(scene);
      await press();
      await lineWith(page, words);
      expect(await text()).not.toMatch(/Verified|ID number/);
    }
  });

  test("a file that is too large, too small or no photo is refused before any call", async () => {
    const tiny = await page.screenshot({ clip: { x: 0, y: 0, width: 20, height: 20 } });
    for (const [buffer, words] of [
      [Buffer.from("%PDF-1.7"), "not a JPEG or PNG"],
      [paddedCard(MAX_BYTES + 1), "over 2 MB"],
      [Buffer.alloc(0), "not a JPEG or PNG"],
      [tiny, "256 to 4096 pixels"],
      [CARD.subarray(0, 12), "not a JPEG or PNG"],
    ] as const) {
      await choose(buffer);
      await press();
      await lineWith(page, words);
    }
    expect(await billed()).toBe(0);

    await choose(await page.screenshot({ type: "jpeg" }), "card.jpg");
    await press();
    expect(await verdict()).toMatch(/^Verified/);
  });

  test("a double click or Enter makes one check, and the user cannot change during it", async () => {
    const release = await holdNextRelay(page);
    await choose();
    await page.getByRole("button", { name: CHECK }).dblclick();
    await page.keyboard.press("Enter");
    expect(await page.getByLabel("Signed in as").isDisabled()).toBe(true);
    release();
    await verdict();
    await finishDoubleClick(page, CHECK);
    await page.keyboard.press("Enter");
    expect(await text()).toContain("Verified receipt");
    expect(await billed()).toBe(PAID_STEPS);
  });

  test.each([
    ["count=4", "go on where it stopped", PAID_STEPS],
    ["from=vendor", "start a new check", 2 * PAID_STEPS],
  ])("after the last reply is lost (%s), a press will %s", async (query, words, bill) => {
    const release = await holdNextRelay(page, /v4\/check$/);
    await choose();
    await press();
    await lineWith(page, "the face is live");
    await site.loseReplies(query);
    release();
    expect(await lineWith(page, "no reply came")).toContain(words);
    await press();
    expect(await verdict()).toMatch(/^Verified/);
    expect(await billed()).toBe(bill);
  });

  test("a broker without the recipe is told apart from a failed check", async () => {
    const config = readFileSync(site.dev.configFile, "utf8");
    await site.dev.save(config.replaceAll("advance/identity", "advance/other"));
    try {
      await choose();
      await press();
      expect(await lineWith(page, "failed")).toContain("Add the recipe identity to broker.yml");
    } finally {
      await site.dev.save(config);
    }
  });
});
