// The flow of a live face against a photo, which FaceID's v3 and H5 share.
import { digestOf, receiptsOf, whileRunning } from "../../../support/receipts";
import { callersOf, forEachUser, otherThan, photo } from "../../../support/recipes";

export async function matchFaces(world, { account, results, begin, idIn, verdict, misuses }) {
  const { user } = callersOf(world, account);
  const receipts = receiptsOf(world);
  const [started, matched] = results;
  const start = async (name, image) =>
    idIn(await user(name).records([started], begin(name, image)));

  const users = await forEachUser(async (name) => {
    const [app, own] = [user(name), photo()];
    await app.isRefused(verdict("never-begun"));
    const spoof = await start(name, own);
    world.services.vendors.faceid.capture(spoof, "spoof");
    await app.records([], verdict(spoof));

    // A photo of oneself that is sent meanwhile does not turn a failure into a pass.
    const ofVictim = await start(name, photo(64, "stranger.jpg"));
    let id;
    const failed = await whileRunning(
      world,
      "faceid",
      () => app.records([], verdict(ofVictim)),
      async () => (id = await start(name, own)),
    );
    expect(JSON.stringify(failed)).not.toMatch(/"(confidence|score)"/);
    await app.isRefused(verdict(ofVictim));
    return { app, own, id };
  });

  await forEachUser(async (name) => {
    const [{ app, own, id }, other] = [users[name], otherThan(name)];
    await app.isRefused(begin(other, own));
    await app.isRefused(verdict(users[other].id));
    for (const request of misuses(name, id)) await app.isRefused(request);
    await receipts.expectNone(matched, name);

    // Nor does a victim's photo that is sent meanwhile get into the receipt of a pass.
    await whileRunning(
      world,
      "faceid",
      () => app.records([matched], verdict(id)),
      () => start(name, photo(64, "stranger.jpg")),
    );
    const { values, digests } = await receipts.verified(matched, name);
    expect([values, digests]).toEqual([{ check: id }, { photo: digestOf(own) }]);
  });
}
