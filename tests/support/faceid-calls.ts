// The FaceID calls that are the same whether the app or the team's server makes them.
import { randomUUID } from "node:crypto";

export const beginV5 = (uuid, more = {}) => ({
  path: "/faceid/v5/sdk/get_biz_token",
  form: { liveness_id: "my-scene", uuid, ...more },
});
export const verdictV5 = (biz_token, more = {}) => ({
  path: "/faceid/v5/sdk/liveness",
  form: { data_type: "0", biz_token, ...more },
});
export const verdictH5 = (biz_id, more = "") => ({
  path: `/faceid/lite/get_result?${new URLSearchParams({ biz_id })}${more}`,
});

export const beginH5 = (uuid, image_ref1, more = {}) => ({
  path: "/faceid/lite/get_token",
  form: {
    return_url: "https://app.example.com/checked",
    action_http_method: "GET",
    notify_url: "https://app.example.com/faceid/notify",
    scene_id: "my-scene",
    procedure_type: "flash",
    biz_no: randomUUID(),
    comparison_type: "0",
    uuid,
    ...more,
  },
  files: { image_ref1 },
});
