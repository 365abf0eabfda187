// Refuses a photo that ADVANCE.AI cannot use, before any call is paid for.

const MAX_BYTES = 2 * 1024 * 1024;
const [MIN_SIDE, MAX_SIDE] = [256, 4096];

/** @param {File} photo */
export async function checkPhoto(photo) {
  if (photo.size > MAX_BYTES) throw new Error("That file is over 2 MB. Choose a smaller photo.");
  // A file's `type` comes from its name, so look at how it begins.
  const start = new Uint8Array(await photo.slice(0, 2).arrayBuffer()).join();
  const isJpegOrPng = start === "255,216" || start === "137,80";
  const image = isJpegOrPng && (await createImageBitmap(photo).catch(() => undefined));
  if (!image) throw new Error("That file is not a JPEG or PNG photo. Choose another.");
  if ([image.width, image.height].some((side) => side < MIN_SIDE || side > MAX_SIDE)) {
    throw new Error(`Each side of the photo must have ${MIN_SIDE} to ${MAX_SIDE} pixels.`);
  }
}
