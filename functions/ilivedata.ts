import { bundledConfig } from "../shared/stores/deployment";
import { createHandler } from "../shared/http/handler";
import { ilivedata } from "../shared/vendors/ilivedata";

export const handler = createHandler(ilivedata, bundledConfig());
