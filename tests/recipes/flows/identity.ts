import { captured, compare, licence, readCard, verdict } from "../../support/advance-calls";
import { digestOf, receiptsOf, whileRunning } from "../../support/receipts";
import { callersOf, forEachUser, otherThan, photo } from "../../support/recipes";

export async function flow(world) {
  const { user } = callersOf(world, "advance/identity");
  const receipts = receiptsOf(world);

  const users = await forEachUser(async (name) => {
    const [app, card, unreadable] = [user(name), photo(), photo(64, "unreadable.jpg")];
    const faceAfter = async (scene, recorded) => {
      const id = await captured(world, app, scene);
      const { data } = await app.records(recorded, verdict(id));
      expect(Object.keys(data)).toEqual(["detectionResult"]);
      return { id, face: { base64: data.detectionResult } };
    };
    expect((await app.gets(licence())).data).toHaveProperty("license");

    // A failed step is as good as a skipped one.
    await app.isRefused(compare(card, card));
    await app.records([], readCard(unreadable));
    const spoof = await faceAfter("spoof", []);
    await app.isRefused(compare(unreadable, spoof.face));
    const stranger = await faceAfter("stranger", ["live"]);
    await app.isRefused(compare(unreadable, stranger.face));
    const { idNumber } = (await app.records(["card"], readCard(card))).data;
    await app.isRefused(compare(card, spoof.face));
    expect(await app.records([], compare(card, stranger.face))).not.toHaveProperty("data");

    const { id, face } = await faceAfter("live", ["live"]);
    const other = photo();
    for (const pair of [
      [card, card],
      [face, face],
      [face, card],
      [other, other],
      [other, face],
      [card, other],
    ]) {
      await app.isRefused(compare(...pair));
    }
    await app.isRefused(verdict(id, { resultType: "IMAGE_URL" }));
    await receipts.expectNone("identity", name);
    expect((await receipts.ask("card", name)).json.code).toBe("not_found");
    return { app, card, idNumber, id, face };
  });

  await forEachUser(async (name) => {
    const [{ app, card, idNumber, id, face }, theirs] = [users[name], users[otherThan(name)]];
    await app.isRefused(verdict(theirs.id));
    await app.isRefused(compare(theirs.card, theirs.face));
    await app.isRefused(compare(card, theirs.face));
    await app.isRefused(compare(theirs.card, face));
    await receipts.expectNone("identity", name);

    // A stolen card that is read while one's own is being compared does not get into the receipt.
    const stolen = photo();
    await whileRunning(
      world,
      "advance",
      () => app.records(["identity"], compare(card, face)),
      async () =>
        expect((await app.records(["card"], readCard(stolen))).data.idNumber).not.toBe(idNumber),
    );
    const { values, digests } = await receipts.verified("identity", name);
    expect(values).toEqual({ idNumber, name: "SAMPLE", capture: id });
    expect(digests).toEqual({ card: digestOf(card), face: digestOf(face) });
    await app.isRefused(compare(card, face));
  });
}
