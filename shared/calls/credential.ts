// The step that gets the account's secret and, where the vendor has them, its token.
import { type Step, writesRows } from "./call";

/** Puts the credential on the call, or refuses it if there is none that the action can use. */
export const getCredential: Step = async (call, next) => {
  const { credentials } = call.stores;
  // It matters only where a token may have to be minted.
  const needsTable = credentials.vendor.tokenExchange && writesRows(call);
  call.credential = await credentials.current(call, needsTable);
  call.task.check?.(call.credential);
  await next();
};
