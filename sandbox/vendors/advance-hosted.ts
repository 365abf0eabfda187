// ADVANCE.AI's hosted check, in which the vendor's own page takes the document and the face.
import { type Answer, type Incoming, jsonOf } from "../http";
import { answer, makeIdNumber } from "./advance-replies";
import { isAttack, type Scene, SCENES } from "./cues";
import { imageUrl } from "./images";
import { randomHex } from "./stand-in";

const CALLS = "/intl/openapi/identity-risk/idvs-h5/ekyc/v1/";
const PAGES = "/hosted/";
const REQUIRED = ["returnUrl", "failReturnUrl", "bizId", "userId", "region", "docType"] as const;

type Check = Record<(typeof REQUIRED)[number], string> & { signatureId: string; scene: Scene };

export interface HostedChecks {
  /** Undefined for a call that is no part of this check. */
  respond: (request: Incoming) => Answer | undefined;
  /** The page that the user is sent to, which takes no credential. Undefined for any other path. */
  servePage: (request: Incoming) => Answer | undefined;
  capture: (signatureId: string, scene: Scene) => boolean;
}

export function hostedChecks(): HostedChecks {
  const bySignatureId = new Map<unknown, Check>();
  const byBizId = new Map<unknown, Check>();

  function begin(request: Incoming): Answer {
    const fields = jsonOf(request.body);
    const missing = REQUIRED.find((name) => !fields[name]);
    if (missing) return answer("PARAMETER_ERROR", `${missing} should not be empty`);
    // What a repeated bizId does is not known. This is the answer that a recipe has most to fear.
    const earlier = byBizId.get(fields.bizId);
    const check = earlier ?? ({ ...fields, signatureId: randomHex(8), scene: "live" } as Check);
    const { signatureId } = check;
    byBizId.set(fields.bizId, check);
    bySignatureId.set(signatureId, check);
    const url = `http://${request.header("host")}${PAGES}${signatureId}`;
    // Every reply of this check says FREE. Which call is billed is not known.
    return { ...answer("SUCCESS", "OK", { url, signatureId }), isBilled: !earlier };
  }

  function respond(request: Incoming): Answer | undefined {
    if (request.path === `${CALLS}generate-ekyc-verification-url`) return begin(request);
    if (request.path !== `${CALLS}get-result`) return undefined;
    const check = bySignatureId.get(jsonOf(request.body).signatureId);
    if (!check) return answer("SIGNATURE_NOT_EXIST", "No such signatureId");
    return answer("SUCCESS", "OK", judge(check, request));
  }

  function servePage({ method, path, query }: Incoming): Answer | undefined {
    if (method !== "GET" || !path.startsWith(PAGES)) return undefined;
    const check = bySignatureId.get(path.slice(PAGES.length));
    if (!check) return { status: 404, body: "No check has this address." };
    const scene = SCENES.find((one) => one === query.get("scene"));
    if (!scene) return { headers: { "content-type": "text/html; charset=utf-8" }, body: PAGE };
    check.scene = scene;
    const back = scene === "live" ? check.returnUrl : check.failReturnUrl;
    if (!URL.canParse(back)) return { status: 400, body: "The address to return to is no URL." };
    return { status: 303, headers: { location: new URL(back).href } };
  }

  function capture(signatureId: string, scene: Scene): boolean {
    const check = bySignatureId.get(signatureId);
    if (check) check.scene = scene;
    return check !== undefined;
  }

  return { respond, servePage, capture };
}

const PAGE = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Stand-in for ADVANCE.AI's page</title>
<h1>Stand-in for ADVANCE.AI's page</h1>
<p>The real page takes a card and a face. Choose what it would have seen. Only live passes.</p>
<ul>${SCENES.map((scene) => `<li><a href="?scene=${scene}">${scene}</a>`).join("")}</ul>
</html>`;

// The codes of failures, and all that is inside docDetail, are guesses.
function judge({ signatureId, scene, userId }: Check, request: Incoming): object {
  if (scene === "unfinished") return { signatureId, overallResult: "INCOMPLETE" };
  const isFaceGood = !isAttack(scene) && scene !== "stranger";
  const failure = isFaceGood ? "ID_FORGERY_DETECTED" : "FACE_CHECK_FAILED";
  return {
    signatureId,
    overallResult: scene === "live" ? "PASS" : "FAIL",
    errorCode: scene === "live" ? "SUCCESS" : failure,
    faceDetail: {
      faceResult: isFaceGood ? "PASS" : "FAIL",
      faceLivenessScore: isAttack(scene) ? 12 : 97,
      livenessAttackType: isAttack(scene) ? 1 : null,
      faceSimilarityScore: scene === "stranger" ? 21 : 88,
      faceImageFar: imageUrl(request, `${scene}-${signatureId}`),
    },
    docDetail: { ocrInfo: { idNumber: makeIdNumber(String(userId)), fullName: "SAMPLE" } },
  };
}
