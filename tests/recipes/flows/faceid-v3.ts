import { photo } from "../../support/recipes";
import { matchFaces } from "./common/face-match";

const begin = (uuid, image_ref1, more = {}) => ({
  path: "/faceid/v3/sdk/get_biz_token",
  form: { liveness_type: "meglive", comparison_type: "0", uuid, ...more },
  files: { image_ref1 },
});
const verdict = (biz_token, more = {}) => ({
  path: "/faceid/v3/sdk/verify",
  form: { biz_token, ...more },
  files: { meglive_data: photo() },
});

export const flow = (world) =>
  matchFaces(world, {
    account: "faceid/v3",
    results: ["started", "face-match"],
    begin,
    idIn: (reply) => reply.biz_token,
    verdict,
    misuses: (name, token) => [
      begin(name, photo(), { liveness_type: "raw_image" }),
      begin(name, photo(), { comparison_type: "1" }),
      begin(name, photo(), { force_compare: "1" }),
      { ...begin(name), files: { image_ref1: photo(), image_ref2: photo() } },
      verdict(token, { force_compare: "1" }),
      { ...verdict(token), files: { meglive_data: photo(), image_ref1: photo() } },
    ],
  });
