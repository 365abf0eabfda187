import { bundledConfig } from "../shared/stores/bundled-config";
import { createHandler } from "../shared/http/handler";
import { advance } from "../shared/vendors/advance";

export const handler = createHandler(advance, bundledConfig());
