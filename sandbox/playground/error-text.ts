// Gives one reason for a call that the broker refused or could not make.
import type { BrokerError } from "../../client";
import type { Plan } from "./attempt";
import { lacksResultInWords } from "./field-refusal";
import { grantRefusal } from "./grant-refusal";
import { whenInWords } from "./quota-text";
import { fileSizesInWords, sizeInWords } from "./size-text";

/** `cause` is from the audit line, which may say more than a caller is told. */
export function errorInWords(error: BrokerError, plan: Plan, cause = ""): string {
  const wait = error.retryAfter ? ` Try again ${whenInWords(error.retryAfter)}.` : "";
  return (reasonFor(error, plan, cause) ?? error.message) + wait;
}

/** Undefined where the reply's own words are the best. */
function reasonFor(
  { code, status, message }: BrokerError,
  plan: Plan,
  cause: string,
): string | undefined {
  switch (code) {
    case "forbidden":
      return grantRefusal(plan, message, cause);
    case "unauthenticated":
      if (!plan.issuer) return "Nobody is signed in: the request has no token.";
      return message.includes("attestation")
        ? `This step needs an attestation. ${cause}`
        : cause || undefined;
    case "no_result":
      return plan.receipt && lacksResultInWords(plan, plan.receipt);
    case "too_large":
      return tooLarge(plan, message);
    case "network":
      // The broker is on this page's own origin, so the client's hint about CORS cannot apply.
      return "The connection broke before the reply came, so the call may have run.";
    case "budget_exceeded":
    case "conflict":
      return cause || undefined;
    default:
      return status >= 500 && cause ? cause : undefined;
  }
}

function tooLarge({ call, account }: Plan, message: string): string | undefined {
  const photos = [...(call?.photos.values() ?? [])];
  const { maxRequestBytes } = account;
  const limit = maxRequestBytes
    ? `A request to ${account.name} may be at most ${sizeInWords(maxRequestBytes)}, as its \`maxRequestBytes\` says.`
    : message;
  if (photos.length > 0) {
    return `The file ${fileSizesInWords(photos)}. A file grows by a third when it is sent as base64. ${limit}`;
  }
  if (!call?.payload || message.includes("`path`")) return undefined;
  return `The body is ${sizeInWords(new Blob([call.payload]).size)}. ${limit}`;
}
