import { bundledConfig } from "../shared/stores/bundled-config";
import { createHandler } from "../shared/http/handler";
import { tuya } from "../shared/vendors/tuya";

export const handler = createHandler(tuya, bundledConfig());
