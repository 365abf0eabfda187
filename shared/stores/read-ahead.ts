import { afterPoll } from "../base/time";
import type { Scope } from "../scope";
import type { Credentials } from "./credentials";
import { connectToSecrets } from "./secrets";
import type { Table } from "./table";

/**
 * Uses the wait for an issuer's keys. The caller is not yet known, so nothing is sent to the table.
 * A failure here is met again by the step that needs it.
 */
export async function readAhead(
  credentials: Credentials,
  table: Table,
  scope: Scope,
): Promise<unknown> {
  connectToSecrets();
  // Each poll lets the handshakes so far go out, before the SDK takes the CPU again.
  await afterPoll();
  return Promise.allSettled([credentials.secret(scope), afterPoll().then(() => table.prepare())]);
}
