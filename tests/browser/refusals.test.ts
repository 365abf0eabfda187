// The playground gives a refusal's reason once, in plain words.
import type { Page } from "playwright-core";
import { sharedDev } from "../support/dev";
import { SCREENS, sharedChromium } from "./chromium";
import { edit, field, press, radio, reason, send, step } from "./playground-page";

const open = sharedChromium();
const issuer = (name: string) => ({ issuer: `https://${name}.example.com/`, audience: name });
const demo = sharedDev();
const recipes = sharedDev({ recipes: ["identity", "ilivedata"] });
const callers = sharedDev({
  config: {
    version: 1,
    issuers: { app: { ...issuer("app"), barred: ["mallory"] }, staff: issuer("staff") },
    accounts: { faceid: { grants: [{ issuer: "app", claims: { plan: ["paid", "trial"] } }] } },
  },
});

type Change = (page: Page) => Promise<unknown>;
const inBody =
  (from: string | RegExp, to: string): Change =>
  (page) =>
    edit(field(page, "Body"), from, to);
const photo =
  (label: string, bytes: number): Change =>
  (page) =>
    page
      .getByLabel(label)
      .setInputFiles({ name: "me.jpg", mimeType: "image/jpeg", buffer: Buffer.alloc(bytes) });
const nothing: Change = async () => {};

const JOB = ["tams", "POST /v1/jobs"];
const CASES: [string, typeof demo, string[], Change][] = [
  [
    "There is no job to use yet. Send step 2 for alice first.",
    demo,
    ["tams", "GET /v1/jobs"],
    nothing,
  ],
  [
    "The field stages[1].diffusion.steps must be a whole number from 10 to 30.",
    demo,
    JOB,
    inBody('"steps": 15', '"steps": 99'),
  ],
  [
    "The field stages[1].diffusion.sampler is missing. It must be Euler or Euler a.",
    demo,
    JOB,
    inBody('"sampler"', '"other"'),
  ],
  [
    "The field extra is not listed in the rule, so leave it out.",
    demo,
    JOB,
    inBody("{", '{"extra": 1,'),
  ],
  ["The body is not valid JSON.", demo, JOB, inBody("{", "")],
  [
    "No rule of tams allows POST /v1/models.",
    demo,
    JOB,
    (page) => field(page, "Path").fill("/v1/models"),
  ],
  [
    "The field userId does not match the sub claim of alice's token.",
    demo,
    ["ilivedata"],
    inBody("alice", "bob"),
  ],
  [
    "The id in the path does not belong to alice: it is not in the token's devices claim.",
    demo,
    ["tuya/eu", "Someone else's lamp"],
    nothing,
  ],
  ["Nobody is signed in: the request has no token.", demo, ["Without signing in"], nothing],
  [
    "This step needs the result card, which alice does not have. Send step 1 for alice first.",
    recipes,
    ["advance/identity", "/v4/check"],
    nothing,
  ],
  [
    "The file me.jpg is 3 MB (3,000,000 bytes), but ocrImage must be at most 2.1 MB (2,097,152 bytes).",
    recipes,
    ["advance/identity"],
    photo("File ocrImage", 3_000_000),
  ],
  [
    "The file me.jpg is 3 MB (3,000,000 bytes). A file grows by a third when it is sent as base64. A request to ilivedata may be at most 3 MB (3,000,000 bytes), as its maxRequestBytes says.",
    recipes,
    ["ilivedata"],
    photo("File image", 3_000_000),
  ],
  [
    "The file me.jpg is 6 MB (6,000,000 bytes). A file grows by a third when it is sent as base64. A request to advance/identity may be at most 5.8 MB (5,800,000 bytes), as its maxRequestBytes says.",
    recipes,
    ["advance/identity"],
    photo("File ocrImage", 6_000_000),
  ],
  [
    "This step is for callers who sign in with app, but alice signed in with staff.",
    callers,
    ["faceid"],
    (page) => field(page, "Issuer").selectOption("staff"),
  ],
  [
    "The claims of alice do not allow this step. It needs a token in which plan is paid or trial.",
    callers,
    ["faceid"],
    (page) => page.getByLabel("Claims").fill("{}"),
  ],
  [
    "mallory is barred from using the broker.",
    callers,
    ["faceid"],
    (page) => field(page, "User").fill("mallory"),
  ],
];

describe.each(SCREENS)("on %s", (_name, screen) => {
  test("bob is told that alice's job is not his, and the broker's own reply is still shown", async () => {
    const page = await open(demo.url, screen);
    await send(page, ...JOB);
    await press(page, "Next step");
    await press(page, "Switch to bob");
    expect(await send(page)).toContain("Refused by the broker: forbidden");
    expect(await reason(page)).toEqual(["This job does not belong to bob."]);
    expect(await step(page, "The broker's reply")).toContain("No grant allows this relay");
  });

  test.each(CASES)("%s", async (words, dev, choices, change) => {
    const page = await open(dev.url, screen);
    for (const choice of choices) await radio(page, choice).check();
    await change(page);
    await send(page);
    expect(await reason(page)).toEqual([words]);
  });
});
