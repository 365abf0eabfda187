// How a developer has a stand-in say no. A stand-in cannot look at a face, so it looks for a word.

/** What a vendor's SDK may have had before its camera. */
export const SCENES = ["live", "spoof", "stranger"] as const;
export type Scene = (typeof SCENES)[number];

/** Each word that makes a check fail. */
export type Cue = Exclude<Scene, "live"> | "unreadable" | "forbidden" | "doubtful";

export function textHas(text: string, cue: Cue): boolean {
  return text.toLowerCase().includes(cue);
}

/** Whether the word is in the file's name or among its bytes. */
export async function fileHas(file: FormDataEntryValue | null, cue: Cue): Promise<boolean> {
  if (!(file instanceof Blob)) return false;
  return textHas(file.name, cue) || Buffer.from(await file.arrayBuffer()).includes(cue);
}
