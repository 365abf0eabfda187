import { BrokerError, invalid } from "./broker-error";
import { base64Of, type Bytes, opened } from "./bytes";
import type { CheckImageOptions, ImageSource } from "./types";

const MAX_IMAGE_BYTES = 10 * 1024 * 1024;
const BY_URL = 1;
const AS_BASE64 = 2;
// How a jpg, png, bmp, gif, webp, tiff (in either byte order) and heic begin.
const MAGIC_BYTES =
  /^(\xff\xd8\xff|\x89PNG|BM|GIF8|RIFF.{4}WEBP|II\*\0|MM\0\*|.{4}ftyp(he[iv]|m[is]f1))/s;

/** The body of an image check. What iLiveData would refuse is refused before any upload. */
export async function imageCheckBody(
  given: ImageSource,
  fields: CheckImageOptions,
): Promise<string> {
  const source = (await opened(given, "the image")) ?? "";
  const size = (source as Blob).size ?? (source as ArrayBuffer).byteLength;
  if (size >= MAX_IMAGE_BYTES)
    throw new BrokerError("too_large", "The image must be under 10 MB.", { ran: "no" });

  const isData = size >= 0;
  const image = isData ? await base64Of(source as Bytes) : (source as URL).toString();
  if (!(isData ? MAGIC_BYTES.test(atob(image.slice(0, 16))) : /^https?:\/\//i.test(image))) {
    throw invalid("The image must be an http(s) URL, jpg, png, bmp, gif, webp, tiff or heic.");
  }
  return JSON.stringify({ ...fields, type: isData ? AS_BASE64 : BY_URL, image });
}
