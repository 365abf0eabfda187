import { type Listening, serve, toListener } from "../../sandbox/http";
import { faceIdStandIn } from "../../sandbox/vendors/faceid";
import { type Dev, sharedDev, startDev } from "../support/dev";
import { sharedChromium } from "./chromium";
import { outcomeAfter, radio, send, step } from "./playground-page";

const open = sharedChromium();

describe("with the demo config", () => {
  const dev = sharedDev();

  test.each([
    ["faceid", ["biz_token", "biz_token"]],
    ["advance", ["license", "license"]],
    ["tuya/eu", ['"success": true', '"success": true']],
    ["ilivedata", ['"errorCode": 0', '"errorCode": 0']],
    ["tams", ["HTTP 200", '"id"', '"id"', '"jobId"']],
  ])("each step of %s passes, and each misuse is refused", async (account, verdicts) => {
    const page = await open(dev.url);
    await radio(page, account).check();
    const examples = page.getByRole("radiogroup", { name: "Example" }).locator("label");
    let accepted = 0;
    for (const example of await examples.all()) {
      await example.click();
      const outcome = await send(page);
      expect(await step(page, "Request to the broker")).toContain(`/v1/${account}/`);
      if ((await example.innerText()).endsWith("misuse")) {
        expect(outcome).toContain("Refused by the broker");
        continue;
      }
      expect(outcome).toContain("Accepted by the vendor");
      expect(await step(page, "The vendor's verdict")).toContain(verdicts[accepted]);
      expect(await step(page, "Audit line")).toContain(`"account": "${account}"`);
      accepted++;
    }
    expect(accepted).toBe(verdicts.length);
  });

  test("someone else's lamp is refused with the reason, until the claims list it", async () => {
    const page = await open(dev.url);
    expect(await send(page, "tuya/eu", "Someone else's lamp")).toMatch(
      /forbidden\s+The id in the path does not belong to alice.*devices claim/,
    );
    expect(await step(page, "Audit line")).toContain("grant 1 fails on its request");
    await page.getByLabel("Claims").fill('{"devices": ["bobs-lamp"]}');
    expect(await send(page)).toContain("Accepted by the vendor");
  });

  test("a sign counts down to its expiry", async () => {
    const page = await open(dev.url);
    await page.clock.install();
    await send(page);
    expect(await page.getByRole("timer").innerText()).toMatch(/^Expires in \d:\d\d$/);
    await page.clock.fastForward(101_000);
    expect(await page.getByRole("timer").innerText()).toBe("Expired");
  });

  test("markup in a user's name and in a body stays text", async () => {
    const page = await open(dev.url);
    const markup = "<img src=x onerror=alert(1)><b>bob</b>";
    await page.getByLabel("User").fill(markup);
    await radio(page, "tams").check();
    await radio(page, "POST /v1/jobs").check();
    const body = page.getByLabel("Body");
    const job = (await body.inputValue()).replace("a cat", markup).replace(/"(\d{18})"/, "$1");
    await body.fill(job);
    expect(await send(page)).toContain(markup);
    expect(await step(page, "Audit line")).toContain(markup);
    expect(await step(page, "Request to the broker")).toContain(": 600423083519508503,");
    expect(await page.getByRole("list").innerText()).toContain(markup);
    await body.fill(job.replace("{", `{"${markup}": 1,`));
    expect(await send(page)).toContain("<img src=x");
    expect(await page.locator("main img, main b").count()).toBe(0);
  });

  test("claims that are not JSON are explained", async () => {
    const page = await open(dev.url);
    await radio(page, "faceid").waitFor();
    await page.getByLabel("Claims").fill("{scope");
    await send(page);
    expect(await page.getByRole("alert").innerText()).toContain("must be a JSON object");
  });

  test("the keyboard alone is enough", async () => {
    const page = await open(dev.url);
    await radio(page, "faceid").waitFor();
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press("Tab", "b", "o", "Tab", "Tab");
    await press("Tab", "ArrowRight", "ArrowRight", "Tab", "ArrowDown");
    await press("Tab", "Tab", "Tab", "Tab");
    expect(await outcomeAfter(page, () => press("Enter"))).toContain("made the call for bo,");
    expect(await step(page, "Audit line")).toContain("/lamp-1/commands");
    expect(await page.evaluate("document.activeElement.id")).toBe("send");
  });

  test("nothing scrolls sideways at 360 px, and the outcome comes into view", async () => {
    const page = await open(dev.url, { viewport: { width: 360, height: 640 }, isMobile: true });
    await page.getByLabel("User").fill("w".repeat(120));
    for (const account of ["faceid", "advance", "tuya/eu", "ilivedata", "tams"]) {
      await send(page, account);
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
      expect((await page.getByRole("status").boundingBox()).y).toBeLessThan(600);
    }
  });
});

describe("with another config", () => {
  let dev: Dev;
  let liveVendor: Listening;
  let liveCalls = 0;

  beforeAll(async () => {
    const faceid = faceIdStandIn(Date.now);
    liveVendor = await serve(toListener((request) => (liveCalls++, faceid.respond(request))));
    const issuer = (name: string, header?: string) => ({
      issuer: `https://${name}.example.com/`,
      audience: name,
      header,
    });
    dev = await startDev({
      config: {
        version: 1,
        issuers: {
          check: issuer("check", "X-Check"),
          app: issuer("app"),
          staff: issuer("staff", "X-Staff"),
        },
        accounts: {
          "advance/kyc": {
            grants: [{ issuer: "staff", attestation: "check", claims: { scope: "kyc" } }],
          },
          "faceid/real": { baseUrl: liveVendor.url, singleUse: true, grants: [{ issuer: "app" }] },
          tuya: { region: "us", grants: [{ issuer: "app", requests: ["GET /v1.0/users/{sub}"] }] },
        },
      },
      secrets: { "faceid/real": faceid.issueSecret() },
    });
  });
  afterAll(() => Promise.all([dev?.stop(), liveVendor.close()]));

  test("it follows a grant's issuer, header, claims and attestation", async () => {
    const page = await open(dev.url);
    expect(await send(page)).toContain("Accepted by the vendor");
    const request = await step(page, "Request to the broker");
    expect(request).toMatch(/advance\/kyc\/token[^]*x-check: ey[^]*x-staff: ey/);
    expect(request).not.toContain("authorization");
    expect(await page.locator("#accounts label").count()).toBe(3);

    await page.getByLabel("attestation from check").uncheck();
    expect(await send(page)).toMatch(/unauthenticated[^]*attestation/);
  });

  test("it marks a live account, and calls that vendor only when told to", async () => {
    const page = await open(dev.url);
    expect(await send(page, "faceid/real live")).toContain("Issued");
    expect(await page.getByText("calls the real vendor").isVisible()).toBe(true);
    expect(await page.getByText("Single use").isVisible()).toBe(true);
    expect(liveCalls).toBe(0);
    await page.getByLabel("Then use it at the vendor").check();
    expect(await send(page)).toContain("Accepted by the vendor");
  });

  test("it explains why a page cannot use Tuya's sign", async () => {
    const page = await open(dev.url);
    expect(await send(page, "tuya")).toContain("needs a grant to relay");
  });
});
