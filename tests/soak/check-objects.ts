// What users heard when they named objects. Whether a vendor heard too much is the ledger's to judge.
import { type Findings, Tally } from "./findings";
import type { Call } from "./history";
import { SERVER } from "./routes";

/** Gives the attempts that got past authentication: all, and those made with DynamoDB down. */
export function checkObjects(calls: Call[], findings: Findings) {
  const [attempts, inOutage] = [new Tally(), new Tally()];
  for (const { route, sub, attempt, code, verdict, round } of calls) {
    if (!attempt || code === "unauthenticated") continue;
    const where = `${route.name} in round ${round.index}`;
    if (attempt === "own, live" && code === "forbidden") findings.fail("owner refused", where);
    if (attempt === "replay" && verdict === "accepted") findings.fail("another's reply", where);

    const name = `${sub === SERVER ? "server" : "user"}, ${route.names ?? route.learns}: ${attempt}`;
    attempts.add(name);
    if (round.down.includes("table")) inOutage.add(name);
  }
  return { attempts, inOutage };
}
