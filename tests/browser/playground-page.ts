// What a person does in the playground.
import type { Page } from "playwright-core";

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
