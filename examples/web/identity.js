// The identity page: runs the recipe `identity`, and shows the receipt that it ends in.
import { BROKER_URL, brokerFor, VendorError, withLastingId } from "./broker.js";
import { checkPhoto } from "./card-photo.js";
import { describeFailure } from "./failures.js";
import { field, log, onSubmit } from "./page.js";
import { verifyReceipt } from "./verify-receipt.js";

const CHECKING = {
  recipe: "identity",
  refused: "The rules do not allow this step.",
  lost: "Press again within 10 minutes, and the check will go on where it stopped.",
  gone: "A step may have been billed, but its reply is gone. Press again to start a new check.",
};
const NOT_READ = "The card could not be read. Take a clearer photo.";
const NOT_LIVE = "The camera did not see a live person.";
const NO_MATCH = "The face does not match the photo of the card.";

/**
 * In production, run ADVANCE.AI's SDK here. `dev` is only told what its camera would have seen.
 * @type {(capture: { signatureId: string, license: string }, scene: string) => Promise<void>}
 */
async function runCamera({ signatureId }, scene) {
  const query = new URLSearchParams({ id: signatureId, scene });
  const address = `${BROKER_URL}/sandbox/capture?${query}`;
  const reply = await fetch(address, { method: "POST" }).catch(() => undefined);
  if (!reply?.ok) throw new Error("The pretend camera did not start. Try again.");
}

/** @type {(user: string, photo: File, scene: string, attempt: string) => Promise<string>} */
async function runCheck(user, photo, scene, attempt) {
  const broker = brokerFor(user);
  /** @type {(path: string, fields: object, ifNoPass?: string) => Promise<any>} */
  async function call(path, fields, ifNoPass) {
    const body = fields instanceof FormData ? fields : JSON.stringify(fields);
    // If this attempt is run again, the steps that it has made are replayed and not billed.
    const idempotencyKey = attempt + path;
    const reply = await broker.fetch("advance/identity", path, { body, idempotencyKey });
    const { code = reply.status, data } = await reply.json().catch(() => ({}));
    if (code === "OCR_NO_RESULT") throw new VendorError(NOT_READ);
    if (code !== "SUCCESS") throw new VendorError(`ADVANCE.AI could not do the check (${code}).`);
    // SUCCESS means only that the check was carried out. The broker's header says that it passed.
    if (ifNoPass && !reply.headers.has("Broker-Recorded")) throw new VendorError(ifNoPass);
    return data;
  }

  const card = new FormData();
  card.set("ocrImage", photo);
  await call("/openapi/face-recognition/v3/ocr-ktp-check", card, NOT_READ);
  log(user, "the card was read.");

  const { signatureId } = await call("/liveness/ext/v1/generate-signature-id", {
    productLevel: "STANDARD",
  });
  const { license } = await call("/openapi/liveness/v1/auth-license", {
    applicationId: "com.example.app",
  });
  await runCamera({ signatureId, license }, scene);
  const asked = { signatureId, resultType: "IMAGE_BASE64" };
  const { detectionResult } = await call("/openapi/liveness/v3/detection-result", asked, NOT_LIVE);
  log(user, "the face is live.");

  // The broker takes only the very bytes of the photo that was read and the face that was live.
  const face = Uint8Array.from(atob(detectionResult), (one) => one.charCodeAt(0));
  const faces = new FormData();
  faces.set("firstImage", photo);
  faces.set("secondImage", new Blob([face], { type: "image/jpeg" }));
  await call("/openapi/face-recognition/v4/check", faces, NO_MATCH);
  log(user, "the face matches the photo.");

  return (await broker.receipt("identity")).receipt;
}

/** @type {(verdict: string, details?: string) => void} */
function showVerdict(verdict, details = "") {
  field("verdict").textContent = verdict;
  field("details").textContent = details;
}

/** @param {string} user */
async function showReceipt(user) {
  const receipt = field("receipt").value;
  showVerdict("Verifying…");
  const [verdict, details] = await verifyReceipt(receipt.trim(), user).then(
    ({ at, values: { idNumber, name = "not read" } }) => [
      `Verified receipt for ${user}`,
      `ID number: ${idNumber}\nName: ${name}\nChecked: ${new Date(at * 1000).toLocaleString()}`,
    ],
    (error) => ["Not verified", error.message],
  );
  // A verdict on other text, or for another user, must not be shown as this one's.
  if (receipt === field("receipt").value && user === field("user").value)
    showVerdict(verdict, details);
}

/** @param {string} user */
async function checkIdentity(user) {
  const [photo] = field("photo").files ?? [];
  if (!photo) return;
  const scene = field("scene").value;
  clearResult();
  // An ID number must not arrive on the screen of whoever signs in next.
  field("user").disabled = true;
  try {
    await checkPhoto(photo);
    const request = ["identity", user, scene, await digestOf(photo)];
    field("receipt").value = await withLastingId(request, (id) => runCheck(user, photo, scene, id));
    // With no photo, a stray press cannot pay for the same check again.
    field("photo").value = "";
    field("result").hidden = false;
    await showReceipt(user);
    field("result").scrollIntoView({ block: "nearest" });
  } finally {
    field("user").disabled = false;
  }
}

/** @param {File} photo */
async function digestOf(photo) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", await photo.arrayBuffer())).join();
}

function clearResult() {
  field("log").replaceChildren();
  field("result").hidden = true;
  field("receipt").value = "";
  showVerdict("");
}

onSubmit("check", checkIdentity, (error) => describeFailure(error, CHECKING));
onSubmit("verify", showReceipt, (error) => describeFailure(error, CHECKING));
field("receipt").addEventListener("input", () => showVerdict("Not verified yet"));
field("user").addEventListener("change", clearResult);
