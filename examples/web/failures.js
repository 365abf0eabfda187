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
 * @param {{ recipe: string, refused: string, lost: string }} page The page's recipe, and what it
 *   says after a refusal and after a lost reply.
 */
export function describeFailure(error, { recipe, refused, lost }) {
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
    case "timeout":
    case "in_progress":
    case "reply_lost":
      return `no reply came. ${lost}`;
    default:
      return error.ran === "maybe" ? `no reply came. ${lost}` : `failed. ${error.message}`;
  }
}
