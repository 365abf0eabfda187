// The step that gets the account's secret and, where the vendor has them, its token.
import { type Step, writesRows } from "./call";

/** Puts the credential on the call, or refuses it if there is none that the action can use. */
export const getCredential: Step = async (call, next) => {
  call.credential = await call.stores.credentials.current(call, writesRows(call));
  call.task.check?.(call.credential);
  await next();
};
