import { bundledConfig } from "../shared/stores/deployment";
import { createHandler } from "../shared/http/handler";
import { advance } from "../shared/vendors/advance";

export const handler = createHandler(advance, bundledConfig());
