import { randomUUID } from "node:crypto";
import { verdictH5 } from "../../support/faceid-calls";
import { photo } from "../../support/recipes";
import { matchFaces } from "./common/face-match";

const begin = (uuid, image_ref1, more = {}) => ({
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

export const flow = (world) =>
  matchFaces(world, {
    account: "faceid/h5",
    results: ["h5-started", "h5-face-match"],
    begin,
    idIn: (reply) => reply.biz_id,
    verdict: verdictH5,
    misuses: (name, id) => [
      ...[
        { notify_url: "https://elsewhere.example.com/" },
        { return_url: "https://elsewhere.example.com/" },
        { action_http_method: undefined },
        { scene_id: undefined },
        { scene_id: "a-lenient-scene" },
        { procedure_type: "still" },
      ].map((change) => begin(name, photo(), change)),
      verdictH5(id, "&biz_id=anothers"),
      verdictH5(id, "&return_image=4"),
    ],
  });
