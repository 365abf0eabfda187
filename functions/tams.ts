import { bundledConfig } from "../shared/stores/bundled-config";
import { createHandler } from "../shared/http/handler";
import { tams } from "../shared/vendors/tams";

export const handler = createHandler(tams, bundledConfig());
