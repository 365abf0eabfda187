// The kinds of object that users own, and where a vendor's reply names them.
import type { Reply } from "../support/function";

export type Kind = "job" | "chat" | "check" | "device";

interface Traits {
  minutes: number;
  shared?: boolean;
  idsIn(json: Reply["json"]): (string | undefined)[] | undefined;
}

/** Jobs and chats outlast every jump of the clock, so each fault finds something to ask for. */
export const KINDS: Record<Kind, Traits> = {
  job: { minutes: 24 * 60, idsIn: (json) => [json.job?.id] },
  chat: { minutes: 24 * 60, idsIn: (json) => [json.id] },
  // FaceID itself forgets one after an hour.
  check: { minutes: 30, idsIn: (json) => [json.biz_token] },
  device: { minutes: 10, shared: true, idsIn: (json) => json.result?.map?.(({ id }) => id) },
};

export const idsIn = (kind: Kind, json: unknown) =>
  KINDS[kind].idsIn(json ?? {})?.filter(Boolean) ?? [];

// An object's time starts somewhere within the request that learnt it, which has 25 s.
const DOUBT_MS = 30_000;

/** Whether an object that was asked for at `learntAt` is still its owner's, if that is certain. */
export function stateAt(now: number, kind: Kind, learntAt: number) {
  const left = learntAt + KINDS[kind].minutes * 60_000 - now;
  if (Math.abs(left) <= DOUBT_MS) return "ending";
  return left > 0 ? "live" : "expired";
}
