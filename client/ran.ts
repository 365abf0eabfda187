import { BrokerError, type BrokerErrorFacts } from "./broker-error";

/** For `catch`: throws the error again, with `ran` set if it is ours and has none yet. */
export function failingWith(ran: BrokerErrorFacts["ran"]): (error: unknown) => never {
  return (error) => {
    throw error instanceof BrokerError ? Object.assign(error, { ran: error.ran ?? ran }) : error;
  };
}
