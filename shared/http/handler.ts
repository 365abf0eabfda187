// A vendor's Lambda handler.
import { createBroker } from "../calls/broker";
import type { BrokerConfig } from "../config";
import type { Vendor } from "../vendors/vendor";
import type { Handler } from "./describe";
import { serveHttp } from "./serve";

/** Serves the vendor's accounts in `config`. */
export function createHandler(vendor: Vendor, config: BrokerConfig): Handler {
  return serveHttp(vendor.name, config, (deployment) => createBroker(vendor, config, deployment));
}
