// The images that stand-ins give back: real PNGs of about a kilobyte, each of a drawn face.
import { createHash } from "node:crypto";
import { crc32, deflateSync } from "node:zlib";
import type { Answer, Incoming } from "../http";

// The least that ADVANCE.AI compares.
const SIDE = 256;
const SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");
const [BACKGROUND, SKIN, FEATURE] = [0, 1, 2];
const IMAGE_PATH = /^\/images\/([\w-]{1,100})\.png$/;

/** The same bytes for the same label, and others for any other. The label stands in it as text. */
export function pngOf(label: string): Buffer {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(SIDE, 0);
  header.writeUInt32BE(SIDE, 4);
  // 8 bits for each pixel, which is an index into the palette.
  header.set([8, 3], 8);
  const background = createHash("sha256").update(label).digest().subarray(0, 3);
  return Buffer.concat([
    SIGNATURE,
    chunk("IHDR", header),
    chunk("PLTE", Buffer.from([...background, 245, 215, 170, 40, 40, 40])),
    chunk("tEXt", Buffer.from(`Comment\0${label}`, "latin1")),
    chunk("IDAT", (pixels ??= drawFace())),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

/** An address at the stand-in that had this request, where `imageFor` serves the label's image. */
export function imageUrl(request: Incoming, label: string): string {
  return `http://${request.header("host")}/images/${label}.png`;
}

/** Such an address takes no credential. Undefined for any other request. */
export function imageFor({ method, path }: Incoming): Answer | undefined {
  const label = method === "GET" ? IMAGE_PATH.exec(path)?.[1] : undefined;
  return label ? { headers: { "content-type": "image/png" }, body: pngOf(label) } : undefined;
}

let pixels: Buffer | undefined;

function drawFace(): Buffer {
  // Each row begins with a byte that names its filter, and 0 is none.
  const rows = Buffer.alloc(SIDE * (SIDE + 1));
  for (let y = 0; y < SIDE; y++) {
    for (let x = 0; x < SIDE; x++)
      rows[y * (SIDE + 1) + 1 + x] = colourAt(x - SIDE / 2, y - SIDE / 2);
  }
  return deflateSync(rows);
}

function colourAt(x: number, y: number): number {
  const isEye = Math.hypot(Math.abs(x) - 30, y + 20) < 9;
  const isMouth = y > 30 && Math.abs(Math.hypot(x, y) - 50) < 4;
  if (isEye || isMouth) return FEATURE;
  return Math.hypot(x / 80, y / 100) < 1 ? SKIN : BACKGROUND;
}

function chunk(type: string, data: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  whole.writeUInt32BE(data.length, 0);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}
