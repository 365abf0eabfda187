// The page's entry: it follows `dev` and its config, and sends the form.
import { attempt } from "./attempt";
import { Carried } from "./carried";
import { byId } from "./dom";
import { setNotice } from "./notices";
import { RequestForm } from "./request-form";
import { markResultPast, showResult } from "./result-view";
import { readConfig, type SandboxConfig } from "./sandbox-api";
import { restoreTab } from "./tab-state";

const CONFIG_POLL_MS = 1000;
const FORM_CHANGED = "The form has changed since.";
const CONFIG_CHANGED = "The config has changed since.";

const { state, hasRestarted } = restoreTab(document.documentElement.dataset.run ?? "");
const carried = new Carried(state.tabId);
const form = new RequestForm(state, carried, () => outdate(FORM_CHANGED));
let shownConfig = "";
/** What has changed since the last request was read from the form. */
let change: string | undefined;

/** Each run of `dev` has its stand-ins on new ports, which only a new page's policy allows. */
async function readConfigOrReload(): Promise<SandboxConfig> {
  const config = await readConfig();
  if (config.runId === state.runId) return config;
  location.reload();
  throw new Error("The dev server has restarted. Reload this page if it does not do so itself.");
}

async function followConfig(): Promise<void> {
  const { configFault, ...config } = await readConfigOrReload();
  setNotice("connection");
  setNotice(
    "config",
    configFault && `Your edit has an error, so the last good config still runs.\n${configFault}`,
  );
  if (JSON.stringify(config) === shownConfig) return;
  if (!shownConfig) await carried.restore();
  shownConfig = JSON.stringify(config);
  form.load(config);
  outdate(CONFIG_CHANGED);
  byId("summary").textContent =
    config.liveAccounts.length > 0
      ? `Your grants, with the real vendor behind ${config.liveAccounts.join(", ")}. The rest are stand-ins.`
      : "Your grants and the real functions. AWS, the issuers and the vendors are local stand-ins.";
}

function outdate(why: string): void {
  change = why;
  byId("fault").hidden = true;
  markResultPast(why);
}

async function send(): Promise<void> {
  // Not `disabled`, which would take the keyboard's focus away.
  const button = byId("send");
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  byId("fault").hidden = true;
  markResultPast("A new request is on its way.");
  change = undefined;
  try {
    const plan = await form.read();
    await readConfigOrReload();
    const result = await attempt(plan);
    // If `dev` stopped meanwhile, that is why no reply came, and not the vendor or CORS.
    if (result.exchanges.some(({ reply }) => !reply)) await readConfigOrReload();
    await form.carryForward(result);
    setNotice("restart");
    showResult(result);
    if (change) markResultPast(change);
  } catch (error) {
    markResultPast("The latest request gave no result.");
    byId("fault").textContent = messageOf(error);
    byId("fault").hidden = false;
  } finally {
    button.ariaDisabled = "false";
  }
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function poll(): void {
  void followConfig()
    .catch((error: unknown) => setNotice("connection", messageOf(error)))
    .then(() => setTimeout(poll, CONFIG_POLL_MS));
}

byId("form").addEventListener("submit", (event) => {
  event.preventDefault();
  void send();
});
if (hasRestarted) {
  setNotice(
    "restart",
    "The dev server has restarted, and this page has reconnected. The ids and results from before are gone, so send the earlier steps again.",
  );
}
poll();
