// What a person does in the playground.
import type { Locator, Page } from "playwright-core";

export const radio = (page: Page, name: string | RegExp) =>
  page.getByRole("radio", { name }).first();

export const press = (page: Page, name: string) => page.getByRole("button", { name }).click();

/** The last of that name, since the client may ask again with the body that a rule needs. */
export const step = (page: Page, name: string) =>
  page.getByRole("region", { name }).last().innerText();

/** Does `submit`, and gives the outcome once it shows. */
export async function outcomeAfter(page: Page, submit: () => Promise<void>) {
  await submit();
  await page.locator('#send[aria-disabled="false"]').waitFor();
  return page.getByRole("status").innerText();
}

export async function send(page: Page, ...choices: (string | RegExp)[]) {
  await page.getByRole("radio").first().waitFor();
  for (const choice of choices) await radio(page, choice).check();
  return outcomeAfter(page, () => press(page, "Send"));
}

export const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });

/** Replaces one piece of a field's text, and leaves the rest. */
export async function edit(input: Locator, from: string | RegExp, to: string) {
  const text = await input.inputValue();
  expect(text).toMatch(from);
  await input.fill(text.replace(from, to));
}

export async function reload(page: Page) {
  await page.reload();
  await page.getByRole("radio").first().waitFor();
}

export const chosenStep = (page: Page) => page.locator("#examples label:has(:checked)").innerText();

/** What the outcome says below its headline. */
export const reason = (page: Page) => page.getByRole("status").locator("p").allInnerTexts();
