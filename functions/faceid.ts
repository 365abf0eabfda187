import { bundledConfig } from "../shared/stores/deployment";
import { createHandler } from "../shared/http/handler";
import { faceid } from "../shared/vendors/faceid";

export const handler = createHandler(faceid, bundledConfig());
