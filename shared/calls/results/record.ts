// The step for a rule's `records`: what the vendor's reply shows becomes a result of the user's.
import { isUtf8 } from "node:buffer";
import { afterCallRan } from "../../problem";
import type { Step } from "../call";
import { findResults } from "./recordings";

/** Stores the results before the reply is passed on. If it cannot, the caller does not get the reply. */
export const recordResults: Step = async (call, next) => {
  await next();
  const { outcome: reply, request, user, stores, notes } = call;
  const recorded: string[] = (call.recorded = []);
  if (reply?.kind !== "relayed" || reply.status >= 300 || !request) return;

  const found = findResults(call, request, isUtf8(reply.body) ? reply.json : "not JSON");
  // Each write is waited for, even after one has failed, so that `recorded` is the whole truth.
  const writes = await Promise.allSettled(
    found.map(async ({ name, ...finding }) => {
      if ("whyNot" in finding) {
        notes.push({ text: `The result ${name} was not recorded, as ${finding.whyNot}.` });
        return [];
      }
      await stores.results.record({ name, user }, finding.fields, reply.readAt, call);
      return [name];
    }),
  );
  recorded.push(...writes.flatMap((write) => (write.status === "fulfilled" ? write.value : [])));
  const failure = writes.find((write) => write.status === "rejected");
  if (failure) throw afterCallRan(failure.reason, "its result");
};
