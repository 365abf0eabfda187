// `explain` with no `--request`.
import { packagePath } from "../../stack/paths";
import { tokenBroker } from "../support/command";

const explain = (...args: string[]) =>
  tokenBroker(["explain", ...args, "--config", packagePath("broker.yml")]);

test("it asks for a request where the action needs one, and lists the account's rules", async () => {
  const { code, stderr } = await explain("tams");
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^Say which request to explain.*--request[^]*\n {2}GET \/v1\/jobs\/<job>\n/,
  );
});

test("it needs no request for a token", async () => {
  expect((await explain("advance")).stdout).toContain("Allowed by grant 1");
});
