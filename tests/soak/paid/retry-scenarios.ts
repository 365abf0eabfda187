// A call with an idempotency key, and the retries that follow it. A `yield` waits for the next round.
import type { Random } from "../random";
import { PAID_ROUTES } from "./accounts";
import { type Customer, payloadFor } from "./customer";
import { ALTERED, type Mishap, type Order } from "./orders";

const { card, chat, sharedChat, scarceChat } = PAID_ROUTES;

export const sendAltered = (customer: Customer, order: Order) =>
  customer.send(order, payloadFor(order.route, ALTERED));

/** Once in each of that many later rounds. */
export async function* retryLater(customer: Customer, order: Order, rounds: number) {
  for (let round = 0; round < rounds; round++) {
    yield;
    await customer.send(order);
  }
}

export async function* retryAtRandom(customer: Customer, random: Random, mishap?: Mishap) {
  const order = customer.order(random.pick([card, card, chat, chat, sharedChat, scarceChat]));
  order.mishap =
    mishap ?? random.pick(["a busy vendor", "a lost vendor reply", undefined, undefined]);
  await (random.percent(40) ? customer.sendTwins(order) : customer.send(order));
  if (random.percent(40)) await customer.send(order);
  yield* retryLater(customer, order, 1 + random.below(2));
  if (random.percent(30)) await sendAltered(customer, order);
}
