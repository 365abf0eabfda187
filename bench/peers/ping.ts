// What a rival does when a schedule pings it. Usually that is nothing, which only keeps the instance.
import type { Context } from "aws-lambda";
import type { Event, Result } from "./job";

type Handler<Incoming, Outgoing> = (event: Incoming, context: Context) => Promise<Outgoing>;

/** With PING_READS set, a ping runs `readAgain`, as a team might arrange by hand. */
export function answeringPings(
  handler: Handler<Event, Result>,
  readAgain: (context: Context) => Promise<unknown>,
): Handler<Event | { warm: true }, unknown> {
  return (event, context) => {
    if (!("warm" in event)) return handler(event, context);
    return process.env.PING_READS ? readAgain(context) : Promise.resolve();
  };
}
