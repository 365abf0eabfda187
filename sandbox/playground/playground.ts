import { attempt } from "./attempt";
import { byId } from "./dom";
import { RequestForm } from "./request-form";
import { showResult } from "./result-view";
import { readConfig } from "./sandbox-api";

const CONFIG_POLL_MS = 1000;

const form = new RequestForm();
let shownConfig = "";

async function followConfig(): Promise<void> {
  const { configFault, ...config } = await readConfig();
  showNotice(
    configFault && `The last good config still runs, as the edit has a fault:\n${configFault}`,
  );
  if (JSON.stringify(config) === shownConfig) return;
  shownConfig = JSON.stringify(config);
  form.load(config);
  byId("summary").textContent =
    config.liveAccounts.length > 0
      ? `Your grants, with the real vendor behind ${config.liveAccounts.join(", ")}. The rest are stand-ins.`
      : "Your grants and the real functions. AWS, the issuers and the vendors are local stand-ins.";
}

async function send(): Promise<void> {
  // Not `disabled`, which would take the keyboard's focus away.
  const button = byId("send");
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  byId("fault").hidden = true;
  try {
    const result = await attempt(await form.read());
    form.carryForward(result);
    showResult(result);
  } finally {
    button.ariaDisabled = "false";
  }
}

function showNotice(text = ""): void {
  const notice = byId("notice");
  // Or a screen reader would say it again at each poll.
  if (notice.textContent !== text) notice.textContent = text;
  notice.hidden = !text;
}

function showFault(error: unknown): void {
  const fault = byId("fault");
  fault.textContent = messageOf(error);
  fault.hidden = false;
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function poll(): void {
  void followConfig()
    .catch((error: unknown) => showNotice(messageOf(error)))
    .then(() => setTimeout(poll, CONFIG_POLL_MS));
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  send().catch(showFault);
});
poll();
