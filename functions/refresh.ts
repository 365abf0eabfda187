import { bundledConfig } from "../shared/stores/bundled-config";
import { createRefreshHandler } from "../shared/refresh";
import { advance } from "../shared/vendors/advance";
import { tuya } from "../shared/vendors/tuya";

export const handler = createRefreshHandler([advance, tuya], bundledConfig());
