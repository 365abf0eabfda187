// How a developer has a stand-in say no. A stand-in cannot look at a face, so it looks for a word.

/** FaceID's H5 check says PASS to these, and gives them away only in a score. */
const DISGUISES = ["masked", "replayed", "synthetic", "swapped"] as const;

/**
 * What a vendor's SDK or page may have had before its camera. A `forged` card and an `unfinished`
 * check are for ADVANCE.AI's hosted check, and any other check takes them for `live`.
 */
export const SCENES = ["live", "spoof", "stranger", ...DISGUISES, "forged", "unfinished"] as const;
export type Scene = (typeof SCENES)[number];

/** Each word that makes a check fail. */
export type Cue = "spoof" | "stranger" | "unreadable" | "forbidden" | "doubtful";

export function isAttack(scene: Scene): boolean {
  return scene === "spoof" || DISGUISES.some((one) => one === scene);
}

export function textHas(text: string, cue: Cue): boolean {
  return text.toLowerCase().includes(cue);
}

/** Whether the word is in the file's name or among its bytes. */
export async function fileHas(file: FormDataEntryValue | null, cue: Cue): Promise<boolean> {
  if (!(file instanceof Blob)) return false;
  return textHas(file.name, cue) || Buffer.from(await file.arrayBuffer()).includes(cue);
}
