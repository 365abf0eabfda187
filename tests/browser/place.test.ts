// The playground keeps its place through a save of the config, a reload and a restart of `dev`.
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import type { Page } from "playwright-core";
import { type Dev, sharedDev, startDev } from "../support/dev";
import { SCREENS, sharedChromium } from "./chromium";
import { chosenStep, edit, field, press, radio, reload, send, step } from "./playground-page";

const ACCEPTED = "Accepted by the vendor";
const open = sharedChromium();

const issuer = (name: string) => ({ issuer: `https://${name}.example.com/`, audience: name });
const grant = (plan: string, path = "/notes", length = 40) => ({
  issuer: "app",
  claims: { plan },
  requests: [{ request: `POST ${path}`, body: { text: `text 1..${length}`, owner: "{sub}" } }],
});
const configWith = (grants: object[], name = "api/notes") => ({
  version: 1,
  issuers: { app: issuer("app"), staff: issuer("staff") },
  accounts: {
    faceid: { grants: [{ issuer: "app" }] },
    [name]: { baseUrl: "https://notes.example.com", auth: "bearer", grants },
  },
});

describe.each(SCREENS)("on %s", (_name, screen) => {
  describe("a save of the config", () => {
    const first = configWith([grant("free"), grant("paid")]);
    const dev = sharedDev({ config: first });

    /** Each save adds an account of a new name, which shows when the page has taken the save. */
    let saves = 0;
    async function save(page: Page | undefined, config: ReturnType<typeof configWith>) {
      const marker = `faceid/save-${++saves}`;
      await dev.save({
        ...config,
        accounts: { ...config.accounts, [marker]: first.accounts.faceid },
      });
      if (page) await radio(page, marker).waitFor();
    }

    async function openAtEditedStep() {
      await save(undefined, first);
      const page = await open(dev.url, screen);
      await radio(page, "api/notes").check();
      await radio(page, "2. POST /notes").check();
      await field(page, "Issuer").selectOption("staff");
      await edit(field(page, "Body"), "sample", "my own words");
      return page;
    }

    test.each([
      [
        "a rule's limit",
        configWith([grant("free"), grant("paid", "/notes", 50)]),
        "2. POST /notes",
      ],
      ["the rule's path", configWith([grant("free"), grant("paid", "/memos")]), "2. POST /memos"],
      ["the grants' order", configWith([grant("paid"), grant("free")]), "1. POST /notes"],
      [
        "the account's name",
        configWith([grant("free"), grant("paid")], "api/memos"),
        "2. POST /notes",
      ],
    ])(
      "that changes %s keeps the step, its grant, issuer and body",
      async (_what, config, title) => {
        const page = await openAtEditedStep();
        await save(page, config);
        expect(await chosenStep(page)).toContain(title);
        expect(await page.getByLabel("Claims").inputValue()).toContain("paid");
        expect(await field(page, "Issuer").inputValue()).toBe("staff");
        expect(await field(page, "Body").inputValue()).toContain("my own words");
      },
    );

    test("that takes the step away for a while gives it back with its edits", async () => {
      const page = await openAtEditedStep();
      await save(page, configWith([grant("free")]));
      expect(await field(page, "Body").inputValue()).toContain("sample");
      await save(page, first);
      await radio(page, "2. POST /notes").check();
      expect(await field(page, "Body").inputValue()).toContain("my own words");
    });
  });

  describe("a reload", () => {
    const dev = sharedDev({ recipes: ["tams", "identity", "faceid-v5"] });

    test("keeps the user, the step, the edits and the ids", async () => {
      const page = await open(dev.url, screen);
      await field(page, "User").fill("carol");
      await radio(page, "tams").check();
      await radio(page, "POST /v1/jobs").check();
      await edit(field(page, "Body"), "a cat", "a heron");
      await send(page);
      await press(page, "Next step");
      const path = await field(page, "Path").inputValue();

      await reload(page);
      expect(await chosenStep(page)).toContain("GET /v1/jobs/<job>");
      expect(await field(page, "Path").inputValue()).toBe(path);
      expect(await send(page)).toMatch(/Accepted by the vendor[^]*for carol/);
      await radio(page, "POST /v1/jobs").check();
      expect(await field(page, "Body").inputValue()).toContain("a heron");
    });

    test("keeps the photos that were recorded", async () => {
      const page = await open(dev.url, screen);
      await send(page, "advance/identity");
      await send(page, "generate-signature-id");
      await send(page, "detection-result");
      await reload(page);
      expect(await send(page, "advance/identity", "/v4/check")).toContain("It recorded identity");
    });

    test("keeps a vendor's token without putting it in the browser's storage", async () => {
      const page = await open(dev.url, screen);
      await send(page, "faceid");
      await press(page, "Next step");
      const form = page.getByLabel("Form (");
      const token = /biz_token=(.+)/.exec(await form.inputValue())[1];
      await edit(form, "data_type=0", "data_type=0\nbiz_no=7");
      await reload(page);
      expect(await send(page, "/sdk/liveness")).toContain(ACCEPTED);
      const stored = await page.evaluate("JSON.stringify([sessionStorage, localStorage])");
      expect(stored).toContain("biz_no=7");
      expect(stored).not.toContain(token);
      expect(stored).not.toContain("eyJ");
    });
  });

  describe("a restart of dev", () => {
    let dev: Dev;
    let url: string;
    // One address for both runs. Asking for the first run's port again could lose it to another test.
    const address = createServer((socket) => {
      pipeline(socket, connect(Number(new URL(dev.url).port), "127.0.0.1"), socket, () => {});
    });
    beforeAll(async () => {
      dev = await startDev();
      await once(address.listen(0, "127.0.0.1"), "listening");
      url = `http://127.0.0.1:${(address.address() as AddressInfo).port}`;
    });
    afterAll(async () => {
      address.close();
      await dev.stop();
    });

    test("is waited for, keeps the step, and forgets the ids that the table has lost", async () => {
      const page = await open(url, screen);
      await send(page, "tams", "POST /v1/jobs");
      await press(page, "Next step");
      await dev.stop();
      await send(page);
      expect(await page.locator("#fault").innerText()).toContain("does not answer");

      dev = await startDev();
      await page.getByRole("alert").filter({ hasText: "has reconnected" }).waitFor();
      expect(await chosenStep(page)).toContain("GET /v1/jobs/<job>");
      expect(await send(page)).toContain(
        "There is no job to use yet. Send step 2 for alice first.",
      );
      expect(await page.getByRole("alert").count()).toBe(0);
      // The page itself calls this stand-in, at a port that is new.
      expect(await send(page, "faceid")).toContain(ACCEPTED);
      const vendor = /http:\/\/[\d.:]+/.exec(await step(page, "Request to the vendor"))[0];
      const policy = (await fetch(url)).headers.get("content-security-policy");
      expect(policy).toContain(vendor);
      expect(policy).not.toMatch(/\*|unsafe|https?:[ ;]/);
    });
  });
});

describe("the route that keeps a tab's ids", () => {
  const dev = sharedDev();

  test("is closed to other pages", async () => {
    const url = `${dev.url}/sandbox/carried?tab=${crypto.randomUUID()}`;
    const post = async (origin: string, body: string) =>
      (await fetch(url, { method: "POST", headers: { origin }, body })).status;
    expect(await post(dev.url, '{"ids": []}')).toBe(204);
    expect(await post("http://localhost:8080", "{}")).toBe(403);
    expect(await post(dev.url, "not JSON")).toBe(400);
    const reply = await fetch(url, { headers: { origin: "http://localhost:8080" } });
    expect(reply.headers.get("access-control-allow-origin")).toBeNull();
    expect(await reply.json()).toEqual({ ids: [] });
  });
});
