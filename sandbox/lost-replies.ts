// Loses replies on demand, after the work is done, so that a developer can try their retry code.
import type { Incoming, Responder } from "./http";

/** Whose reply is lost: the broker's on its way to the app, or a vendor's on its way to the broker. */
export const SENDERS = ["broker", "vendor"] as const;
export type Sender = (typeof SENDERS)[number];

export class LostReplies {
  /** How many of each sender's next replies will be lost. */
  readonly toLose: Record<Sender, number> = { broker: 0, vendor: 0 };

  /** Stands before a sender. Only the replies to requests that `isCall` picks can be lost. */
  from(sender: Sender, respond: Responder, isCall: (request: Incoming) => boolean): Responder {
    return async (request) => {
      const answer = await respond(request);
      // A preflight is the browser's own request, and not the app's.
      if (this.toLose[sender] === 0 || request.method === "OPTIONS" || !isCall(request))
        return answer;
      this.toLose[sender]--;
      return { isLost: true };
    };
  }
}
