import { randomUUID } from "node:crypto";
import { beginHosted, hostedVerdict } from "../../support/advance-calls";
import { receiptsOf } from "../../support/receipts";
import { callersOf, forEachUser, otherThan } from "../../support/recipes";

const RESULT = "hosted-identity";

export async function flow(world) {
  const { user } = callersOf(world, "advance/hosted");
  const receipts = receiptsOf(world);

  const users = await forEachUser(async (name) => {
    const [app, bizId] = [user(name), randomUUID()];
    await app.isRefused(hostedVerdict("never-begun"));
    for (const change of [
      { userId: otherThan(name) },
      { productLevel: "STANDARD" },
      { docType: "ID-PP-N" },
      { region: "PHL" },
      { returnUrl: "https://elsewhere.example.com/" },
      { failReturnUrl: "https://elsewhere.example.com/" },
      { callbackUrl: "https://elsewhere.example.com/" },
      { docImageWithFaceBase64: "AAAA" },
      { noForgeryDetect: true },
      { bizId: "1" },
    ]) {
      await app.isRefused(beginHosted(name, change));
    }

    const { data } = await app.records(["hosted-started"], beginHosted(name, { bizId }));
    for (const scene of ["unfinished", "forged", "spoof", "stranger"]) {
      world.services.vendors.advance.capture(data.signatureId, scene);
      const reply = await app.records([], hostedVerdict(data.signatureId));
      expect(JSON.stringify(reply)).not.toMatch(/faceDetail|errorCode|Score/);
      await receipts.expectNone(RESULT, name);
    }
    const back = await fetch(`${data.url}?scene=live`, { redirect: "manual" });
    expect(back.headers.get("location")).toBe("https://app.example.com/checked");
    return { app, bizId, id: data.signatureId };
  });

  await forEachUser(async (name) => {
    const [{ app, id }, theirs] = [users[name], users[otherThan(name)]];
    await app.isRefused(hostedVerdict(theirs.id));
    await receipts.expectNone(RESULT, name);
    const { idNumber } = (await app.records([RESULT], hostedVerdict(id))).data.docDetail.ocrInfo;
    const { values } = await receipts.verified(RESULT, name);
    expect(values).toEqual({ idNumber, name: "SAMPLE", capture: id });
  });

  // An old pass cannot be fetched again.
  const { alice } = users;
  world.advance(30 * 60 + 1);
  await alice.app.isRefused(hostedVerdict(alice.id));

  // The stand-in answers a repeated bizId with the earlier check, which stays its first user's.
  world.advance(300 * 86_400);
  const carol = user("carol");
  expect((await carol.post(beginHosted("carol", { bizId: alice.bizId }))).json.code).toBe(
    "conflict",
  );
  await carol.isRefused(hostedVerdict(alice.id));
}
