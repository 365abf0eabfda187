import { beginH5, verdictH5 } from "../../support/faceid-calls";
import { photo } from "../../support/recipes";
import { matchFaces } from "./common/face-match";

export const flow = (world) =>
  matchFaces(world, {
    account: "faceid/h5",
    results: ["h5-started", "h5-face-match"],
    begin: beginH5,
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
      ].map((change) => beginH5(name, photo(), change)),
      verdictH5(id, "&biz_id=anothers"),
      verdictH5(id, "&return_image=4"),
    ],
  });
