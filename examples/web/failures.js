// Puts a failure into plain words. It goes by the error's code, as the broker's text may change.
import { BrokerError } from "token-broker-client";

/** @type {(seconds: number) => string} */
export function inWords(seconds) {
  if (seconds <= 60) return "within a minute";
  const [minutes, hours] = [Math.ceil(seconds / 60), Math.round(seconds / 3600)];
  if (minutes < 120) return `in ${minutes} minutes`;
  return hours < 48 ? `in about ${hours} hours` : `in about ${Math.round(hours / 24)} days`;
}

/**
 * @param {Error} error
 * @param {object} page
 * @param {string} page.recipe The recipe that the page needs.
 * @param {string} page.refused What it says after a refusal.
 * @param {string} page.lost What it says when the broker's reply did not arrive.
 * @param {string} [page.gone] What it says when the broker has no reply to give, if that differs.
 */
export function describeFailure(error, { recipe, refused, lost, gone = lost }) {
  if (!(error instanceof BrokerError)) return `failed. ${error.message}`;
  const later = `Try again ${inWords(error.retryAfter ?? 0)}.`;
  switch (error.code) {
    case "quota_exceeded":
      return `over the limit. ${later}`;
    case "budget_exceeded":
      return `the app is over its limit for all users. ${later}`;
    case "forbidden":
      return `refused. ${refused} The broker says: ${error.message}`;
    case "not_found":
      return `failed. The broker lacks this page's account. Add the recipe \`${recipe}\` to \`broker.yml\`.`;
    case "network":
      return `no reply came. ${lost} If this goes on, check the network and \`cors.origins\`.`;
    case "timeout":
    case "in_progress":
      return `no reply came. ${lost}`;
    case "reply_lost":
    case "vendor_failed":
    case "vendor_timeout":
      if (error.ran !== "no") return `no reply came. ${gone}`;
  }
  return `failed. ${error.message}`;
}
