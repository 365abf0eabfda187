import { bundledConfig } from "../shared/stores/deployment";
import { createHandler } from "../shared/http/handler";
import { api } from "../shared/vendors/api";

export const handler = createHandler(api, bundledConfig());
