import { bundledConfig } from "../shared/stores/bundled-config";
import { createHandler } from "../shared/http/handler";
import { api } from "../shared/vendors/api";

export const handler = createHandler(api, bundledConfig());
