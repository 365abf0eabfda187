// The calls of ADVANCE.AI's identity checks, as its recipes take them.
import { randomUUID } from "node:crypto";
import { postOf } from "./recipes";

export const readCard = (ocrImage) => ({
  path: "/openapi/face-recognition/v3/ocr-ktp-check",
  files: { ocrImage },
});
export const capture = (productLevel = "STANDARD") =>
  postOf("/liveness/ext/v1/generate-signature-id", { productLevel });
export const licence = (more = {}) =>
  postOf("/openapi/liveness/v1/auth-license", {
    licenseEffectiveSeconds: 600,
    applicationId: "com.example.app",
    ...more,
  });
export const verdict = (signatureId, more = {}) =>
  postOf("/openapi/liveness/v3/detection-result", {
    signatureId,
    resultType: "IMAGE_BASE64",
    ...more,
  });
export const compare = (firstImage, secondImage) => ({
  path: "/openapi/face-recognition/v4/check",
  files: { firstImage, secondImage },
});

const HOSTED = "/intl/openapi/identity-risk/idvs-h5/ekyc/v1";
export const beginHosted = (userId, more = {}) =>
  postOf(`${HOSTED}/generate-ekyc-verification-url`, {
    returnUrl: "https://app.example.com/checked",
    failReturnUrl: "https://app.example.com/not-checked",
    ...{ bizId: randomUUID(), userId, region: "IDN", docType: "ID-ID-KTP", productLevel: "PRO" },
    ...more,
  });
export const hostedVerdict = (signatureId) => postOf(`${HOSTED}/get-result`, { signatureId });

/** Begins a capture, plays the SDK, and gives the capture's id. */
export async function captured(world, app, scene = "live") {
  const { signatureId } = (await app.gets(capture())).data;
  expect(world.services.vendors.advance.capture(signatureId, scene)).toBe(true);
  return signatureId;
}
