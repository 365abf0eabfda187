import { bundledConfig } from "../shared/stores/bundled-config";
import { createHandler } from "../shared/http/handler";
import { faceid } from "../shared/vendors/faceid";

export const handler = createHandler(faceid, bundledConfig());
