import { createHash } from "node:crypto";

/** In hex, and with none of the broker's code, whose digests the tests check. */
export const sha256 = (data: string | Buffer) => createHash("sha256").update(data).digest("hex");
