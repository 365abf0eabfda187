import { bundledConfig } from "../shared/stores/deployment";
import { createHandler } from "../shared/http/handler";
import { tams } from "../shared/vendors/tams";

export const handler = createHandler(tams, bundledConfig());
