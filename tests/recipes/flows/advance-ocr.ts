import { callersOf, forEachUser, photo } from "../../support/recipes";

const readCard = (files) => ({ path: "/openapi/face-recognition/v3/ocr-ktp-check", files });
const compare = (files) => ({ path: "/openapi/face-recognition/v4/check", files });

export async function flow(world) {
  const { user } = callersOf(world, "advance/ocr");
  await forEachUser(async (name) => {
    const [app, card] = [user(name), photo()];
    expect((await app.gets(readCard({ ocrImage: card }))).data).toHaveProperty("idNumber");
    const faces = { firstImage: card, secondImage: photo() };
    expect((await app.gets(compare(faces))).data).toHaveProperty("similarity");

    await app.isRefused(compare({ firstImage: card }));
    await app.isRefused(compare({ ...faces, thirdImage: card }));
    await app.isRefused({ ...compare(faces), form: { region: "SG" } });
    await app.isRefused({ path: "/openapi/liveness/v3/detection-result", body: "{}" });
    await app.isRefused({}, "advance/ocr/token");
  });
  await user("alice").isRefused(readCard({ ocrImage: photo(2 * 1024 * 1024 + 1) }));

  // Each call is billed, so the quota is what bounds the price.
  const next = readCard({ ocrImage: photo() });
  for (let spent = 2; spent < 10; spent++) await user("alice").gets(next);
  const calls = world.calls("advance");
  expect((await user("alice").post(next)).json.code).toBe("quota_exceeded");
  expect(world.calls("advance")).toBe(calls);
  await user("bob").gets(next);
}
