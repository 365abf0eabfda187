import { bundledConfig } from "../shared/stores/deployment";
import { createRefreshHandler } from "../shared/refresh";
import { advance } from "../shared/vendors/advance";
import { api } from "../shared/vendors/api";
import { tuya } from "../shared/vendors/tuya";

export const handler = createRefreshHandler([advance, tuya, api], bundledConfig());
