// A vendor may refuse one of the broker's credentials only inside a window that the docs state.
import type { ServiceName } from "../../sandbox/services";
import { type Findings, Tally } from "./findings";
import { type Call, type History, type Moment, type Round, startOf } from "./history";

const SECOND = 1000;
/** A failed read is kept this long, a doubt allows one read in it, and a token is trusted for it. */
const TEN_SECONDS = 10 * SECOND;
const MINUTE = 60 * SECOND;
const SECRET_FRESH = 5 * MINUTE;
const SECRET_USABLE = 60 * MINUTE;

/** Gives how many refusals fell in each window. */
export function checkRefusals(history: History, findings: Findings) {
  const excused = new Tally();
  for (const call of history.calls) {
    const { verdict, route, round } = call;
    if (!verdict || verdict === "accepted") continue;
    // The fault itself, which a relay passes on.
    if (verdict === "other" && route.action === "relay" && round.down.includes(route.vendor))
      continue;

    const window = windowOf(call, history);
    if (window) excused.add(window);
    else
      findings.fail(
        "refused credential",
        `${route.name} in round ${round.index}: ${verdict} (${call.cause})`,
      );
  }
  return excused;
}

function windowOf(call: Call, history: History) {
  const { verdict, route, token, sentAt } = call;
  if (verdict === "other" || history.tokens.get(token)?.expiresAt <= sentAt) return undefined;
  // Any token but Tuya's dies early only with its secret.
  if (verdict === "bad secret" || route.vendor !== "tuya") return secretWindow(call, history);
  return route.action === "relay" ? relayedTokenWindow(call, history) : tokenWindow(call, history);
}

function secretWindow(call: Call, history: History) {
  const { route, round, secretId, sentAt, verdict } = call;
  const isRelay = route.action === "relay";
  // A relay does not show which secret it used.
  const revokedAt = isRelay
    ? history.rotations.findLast((rotation) => rotation.round.index <= round.index)?.at
    : history.revokedAt.get(secretId);
  const age = sentAt - (revokedAt ?? -Infinity);

  // A relay that sees its secret refused reads it again, though for Tuya it must then mint too.
  const canRecover = isRelay && verdict === "bad secret" && !mayLackMint(call, history);
  if (canRecover && age < TEN_SECONDS) return "rotated secret, relayed (10 s)";
  if (!canRecover && age < SECRET_FRESH) return "rotated secret (5 min)";
  if (age < SECRET_USABLE && wasDown("secrets", startOf(call), history)) {
    return "rotated secret, Secrets Manager down (1 h)";
  }
  return undefined;
}

function tokenWindow(call: Call, history: History) {
  const voided = history.tokens.get(call.token)?.voided;
  if (!voided) return undefined;
  // From the round's end, by which the new token has reached the table.
  if (call.sentAt < voided.round.endedAt + TEN_SECONDS) return "voided token (10 s)";
  if (wasDown("table", startOf(call), history)) return "voided token, DynamoDB down";

  // If the new token never reached the table, only a relay can find that the old one is void.
  if (!history.lately(voided, TEN_SECONDS, canLoseMint)) return undefined;
  const repair = history.firstCallAfter(
    voided.round,
    (relay) =>
      relay.route.account === call.route.account &&
      relay.route.action === "relay" &&
      relay.verdict === "accepted" &&
      !wasDown("table", startOf(relay), history),
  );
  const isOpen = call.sentAt < (repair?.round.endedAt ?? Infinity) + TEN_SECONDS;
  return isOpen ? "voided token, new one lost (next relay + 10 s)" : undefined;
}

function relayedTokenWindow(call: Call, history: History) {
  if (wasDown("table", startOf(call), history)) return "voided token, DynamoDB down";
  return mayLackMint(call, history) ? "voided token, relay's mint lost (1 min)" : undefined;
}

const canLoseMint = ({ down, killed }: Round) =>
  down.some((service) => service === "table" || service === "tuya") ||
  killed.some((name) => name === "refresh" || name === "tuya");

/** Relays cause one mint a minute, and a fault may have taken it. */
const mayLackMint = (call: Call, history: History) =>
  call.route.vendor === "tuya" && history.lately(startOf(call), MINUTE, canLoseMint);

export const wasDown = (service: ServiceName, moment: Moment, history: History) =>
  history.lately(moment, TEN_SECONDS, ({ down }) => down.includes(service));
