import { byId, element } from "./dom";

export interface PhotoField {
  name: string;
  /** Otherwise a drawn photo is sent until one is picked. */
  optional: boolean;
  /** What an earlier step has had recorded, which is then sent in the drawing's place. */
  carried?: { name: string; file: File };
}

// ADVANCE.AI takes nothing under 256 px a side.
const SIDE = 320;

// By field, so that a photo stays picked from one step and one user to the next.
const pickers = new Map<string, HTMLInputElement>();

export function showPickers(fields: PhotoField[]): void {
  const rows = fields.map(({ name, optional, carried }, index) => {
    const picker = pickers.get(name) ?? element("input", { type: "file" });
    pickers.set(name, picker);
    picker.id = `photo-${index}`;
    const note =
      optional && !carried
        ? "optional"
        : `${carried?.name ?? "a drawing"} is sent if you pick none`;
    return [element("label", { htmlFor: picker.id }, `File ${name} (${note})`), picker];
  });
  byId("photos").replaceChildren(...rows.flat());
}

export function pickersOf(fields: PhotoField[]): HTMLInputElement[] {
  return fields.flatMap(({ name }) => pickers.get(name) ?? []);
}

export async function readPhotos(fields: PhotoField[]): Promise<Map<string, File>> {
  const photos = new Map<string, File>();
  for (const { name, optional, carried } of fields) {
    const photo =
      pickers.get(name)?.files?.[0] ?? carried?.file ?? (optional ? undefined : await drawnPhoto());
    if (photo) photos.set(name, photo);
  }
  return photos;
}

async function drawnPhoto(): Promise<File> {
  const canvas = new OffscreenCanvas(SIDE, SIDE);
  const pen = canvas.getContext("2d");
  pen?.ellipse(SIDE / 2, SIDE / 2, SIDE / 4, SIDE / 3, 0, 0, 2 * Math.PI);
  pen?.fill();
  return new File([await canvas.convertToBlob()], "drawing.png", { type: "image/png" });
}

export async function base64Of(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

export function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

/** The broker has decoded the same text, so it is known to be base64. */
export function fileFromBase64(text: string, name: string): File {
  const bytes = bytesOf(text);
  const type = bytes[0] === 0x89 ? "png" : "jpeg";
  return new File([bytes], `${name}.${type}`, { type: `image/${type}` });
}
