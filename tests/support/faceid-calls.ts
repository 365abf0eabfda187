// The FaceID calls that are the same whether the app or the team's server makes them.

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
