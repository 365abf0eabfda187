// The step that gets the account's secret and, where the vendor has them, its token.
import { ROW_KINDS } from "../stores/row-kinds";
import type { Step } from "./call";

/** Puts the credential on the call, or refuses it if there is none that the action can use. */
export const getCredential: Step = async (call, next) => {
  const needsTable = ROW_KINDS.some((kind) => kind.isWrittenUnder?.(call.grant, call.rule));
  call.credential = await call.stores.credentials.current(call, needsTable);
  call.task.check?.(call.credential);
  await next();
};
