// The function and the commands in docs/failures.md, as printed, against `dev` and the recipe that the page names.
import { readFileSync } from "node:fs";
import { BrokerError, createClient } from "../../dist/client";
import { packagePath } from "../../stack/paths";
import { run } from "../support/command";
import { sharedDev } from "../support/dev";
import { runSnippet } from "../support/snippets";

const page = readFileSync(packagePath("docs/failures.md"), "utf8");
const [, code] = /```js\nimport \{ BrokerError[^\n]*\n(.*?)```/s.exec(page);
const dev = sharedDev({ recipes: ["advance-ocr"] });

test("the function says what to do next after each failure, and no photo is billed twice", async () => {
  const broker = createClient({ url: dev.url, getToken: () => dev.token({ sub: "bob" }) });
  const readCard = await runSnippet(`${code} return readCard;`, { broker, BrokerError });
  const lose = (query) => fetch(`${dev.url}/sandbox/lose-reply?${query}`, { method: "POST" });
  const bill = async () => (await (await fetch(`${dev.url}/sandbox/bill`)).json()).advance;
  const photo = new Blob(["pixels"]);

  await lose("count=4");
  expect(await readCard(photo, "first")).toEqual({ next: "try again" });
  expect(await readCard(photo, "first")).toMatchObject({ card: { name: "SAMPLE" } });
  await lose("from=vendor");
  expect(await readCard(photo, "second")).toEqual({ next: "try again" });
  expect(await readCard(photo, "second")).toEqual({ next: "take a new photo" });
  expect(await readCard(new Blob(["unreadable"]), "third")).toEqual({ next: "take a new photo" });
  expect(await bill()).toBe(3);

  expect(await readCard(new Blob([Buffer.alloc(3e6)]), "large")).toEqual({
    next: "shrink the photo",
  });
  await expect(readCard(new Blob(["other"]), "first")).rejects.toMatchObject({
    code: "key_reused",
  });
  let end;
  for (let n = 0; n < 25 && !end?.next; n++) end = await readCard(photo, `key ${n}`);
  expect(end).toEqual({ next: "come back later", seconds: expect.any(Number) });
});

test("the native app's request is replayed when it is sent again", async () => {
  const [, commands] = /```sh\n(TOKEN=.*?)```/s.exec(page);
  const script = commands.replaceAll("http://127.0.0.1:3000", dev.url);
  const [first, again] = [await run("sh", ["-c", script]), await run("sh", ["-c", script])];
  expect(first.stdout).toMatch(/broker-relayed: true[^]*"SUCCESS"/);
  expect([first, again].map(({ stdout }) => stdout.includes("idempotent-replayed"))).toEqual([
    false,
    true,
  ]);
});
