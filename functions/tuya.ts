import { bundledConfig } from "../shared/stores/deployment";
import { createHandler } from "../shared/http/handler";
import { tuya } from "../shared/vendors/tuya";

export const handler = createHandler(tuya, bundledConfig());
