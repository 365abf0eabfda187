import { bundledConfig } from "../shared/stores/bundled-config";
import { createHandler } from "../shared/http/handler";
import { ilivedata } from "../shared/vendors/ilivedata";

export const handler = createHandler(ilivedata, bundledConfig());
