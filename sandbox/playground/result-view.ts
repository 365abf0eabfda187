import { parseObject } from "../../shared/base/json";
import type { Attempt } from "./attempt";
import { showCountdown } from "./countdown";
import { byId, element, tag } from "./dom";
import { decodedJwt, oneLine, replyText, requestText } from "./http-text";
import { outcomeOf, vendorAccepted } from "./outcome";
import { whatIsLeft } from "./quota-text";
import { type Exchange, isFromVendor, isToBroker } from "./recorder";

/** The step and the user that the result on show is of. */
let shownRequest: string | undefined;

export function showResult(attempt: Attempt): void {
  const { isGood, headline, detail } = outcomeOf(attempt);
  // That refusal says it all already.
  const left = attempt.error?.code !== "quota_exceeded" && whatIsLeft(attempt);
  const banner = element(
    "div",
    { className: `banner ${isGood ? "good" : "bad"}` },
    element("strong", {}, headline),
    element("p", {}, ...withCode(detail)),
    ...(left ? [element("p", {}, left)] : []),
  );
  const { step: example, user, issuer } = attempt.plan;
  shownRequest = `${example.title}${issuer ? `, for ${user}` : ""}`;
  byId("result").classList.remove("past");
  byId("past").hidden = true;
  byId("outcome").replaceChildren(banner);
  showCountdown(attempt.expiresIn);
  byId("steps").replaceChildren(
    ...receiptSteps(attempt),
    ...attempt.exchanges.flatMap((exchange) => stepsOf(exchange, attempt.plan.account.vendor)),
    ...[...attempt.auditLines.values()].map((line) =>
      step("Audit line", line ? oneLine(line) : "The broker logged no line for this."),
    ),
  );
  byId("result").scrollTop = 0;
  // On a phone the result is below the form.
  banner.scrollIntoView({ block: "nearest" });
}

/** Or alice's result would read as bob's, and one step's as the next one's. */
export function markResultPast(why: string): void {
  if (shownRequest === undefined) return;
  byId("result").classList.add("past");
  byId("past").textContent = `This is an earlier result (${shownRequest}). ${why}`;
  byId("past").hidden = false;
}

/** The broker puts the names of fields in backticks. */
function withCode(text: string): (Node | string)[] {
  return text
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? element("code", {}, part) : part));
}

function receiptSteps({ plan, exchanges }: Attempt): HTMLElement[] {
  const receipt = plan.receipt && parseObject(exchanges.at(-1)?.reply?.text ?? "")?.receipt;
  return typeof receipt === "string" ? [step("The receipt, decoded", decodedJwt(receipt))] : [];
}

function stepsOf(exchange: Exchange, vendor: string): HTMLElement[] {
  const to = isToBroker(exchange) ? "broker" : "vendor";
  const request = step(`Request to the ${to}`, requestText(exchange));
  const { reply } = exchange;
  if (!reply) return [request];
  const [title, isGood] = isFromVendor(exchange)
    ? ["The vendor's verdict", vendorAccepted(exchange, vendor)]
    : ["The broker's reply", reply.status === 200];
  const status = tag(`HTTP ${reply.status}`, isGood ? "good" : "bad");
  return [request, step(title, replyText(reply), status)];
}

function step(title: string, text: string, ...tags: HTMLElement[]): HTMLElement {
  const heading = element("h3", {}, title, ...tags);
  return element("section", { ariaLabel: title }, heading, element("pre", {}, text));
}
