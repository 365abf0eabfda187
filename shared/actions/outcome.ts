// The ways that a request can end. Each becomes a reply in http/reply.ts.
import type { JsonObject } from "../base/json";
import type { JsonFault, JsonValue } from "../base/json-tree";
import { asProblem, Problem } from "../problem";
import type { KeptReply } from "../stores/kept-replies";

/** What the caller gets: a credential, public keys, their quotas, the vendor's own reply, or a problem. */
export type Outcome = Issued | Published | Reported | Relayed | Replayed | Failed;

interface Issued {
  kind: "issued";
  reply: JsonObject;
  /** The token, signature or receipt in `reply`, of which the log keeps a digest. */
  issued: string;
}

/** The same for everyone, so it may be cached for that many seconds. */
interface Published {
  kind: "published";
  reply: JsonObject;
  maxAge: number;
}

/** What is left of the user's quotas. */
interface Reported {
  kind: "reported";
  reply: JsonObject;
}

/** A vendor's reply that is known to repeat no credential. */
export interface Relayed {
  kind: "relayed";
  status: number;
  headers: Record<string, string>;
  body: Buffer;
  /** The one parse of the body as the vendor sent it. */
  json: JsonValue | JsonFault;
  /** Whether it is one of the vendor's errors, which may come with any status. */
  isVendorError: boolean;
  /** When the broker sent the call that it answers. */
  sentAt: number;
  /** When the broker read it. */
  readAt: number;
}

/** The reply to an earlier request with the same idempotency key. */
interface Replayed extends KeptReply {
  kind: "replayed";
}

interface Failed {
  kind: "failed" | "withheld";
  problem: Problem;
}

/** The outcome for anything that was thrown. */
export function failed(error: unknown): Failed {
  return { kind: "failed", problem: asProblem(error) };
}

/** For a reply that came but cannot be passed on. A caller can cause one, so it pages nobody. */
export function withheld(why: string): Failed {
  const detail = "The vendor gave no usable reply. The call may have run.";
  const cause = `The vendor's reply was withheld. ${why}`;
  return { kind: "withheld", problem: new Problem("vendor_failed", detail, { cause }) };
}
