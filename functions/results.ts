import { createReceiptHandler } from "../shared/receipts/handler";
import { bundledConfig } from "../shared/stores/deployment";

export const handler = createReceiptHandler(bundledConfig());
