import { invalid } from "./broker-error";
import type { NativeFile } from "./types";

// Few enough to pass as arguments.
const CHUNK_BYTES = 8192;

export type Bytes = Blob | ArrayBuffer | ArrayBufferView;

/** Opens React Native's `{ uri }`, and gives anything else back. Expo's File has both kinds' fields. */
export async function opened<T>(source: T | NativeFile, name: string): Promise<T | Blob> {
  const { uri, arrayBuffer } = Object(source) as Partial<NativeFile> & { arrayBuffer?: unknown };
  if (!uri || arrayBuffer) return source as T;
  try {
    return await download(uri);
  } catch (cause) {
    throw invalid(`Cannot read the uri of ${name}. Pass a Blob.`, { cause });
  }
}

/** Not by `fetch`: React Native's throws where nobody can catch it if a content: URI has status 0. */
function download(uri: string): Promise<Blob> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.onerror = reject;
    request.onload = () =>
      request.status < 300
        ? resolve(request.response as Blob)
        : reject(Error(`HTTP ${request.status}`));
    request.open("GET", uri);
    request.responseType = "blob";
    request.send();
  });
}

export async function base64Of(data: Bytes): Promise<string> {
  if ("size" in data) {
    return (data as Partial<Blob>).arrayBuffer
      ? base64Of(await data.arrayBuffer())
      : readBase64(data);
  }
  const bytes = ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
    : new Uint8Array(data);
  let binary = "";
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    binary += String.fromCharCode(...bytes.subarray(at, at + CHUNK_BYTES));
  }
  return btoa(binary);
}

/** React Native's Blob has no `arrayBuffer`. */
function readBase64(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).replace(/.*,/, ""));
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- never null here
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });
}
