// A small config with results, and a vendor that answers whatever a test says.
import { replyWith } from "./faults";
import { relayOf } from "./specs";
import type { World } from "./world";

/** An `api` account. Its rules may take bodies, forms and files. */
export const accountOf = (...requests: unknown[]) => ({ auth: "bearer", ...relayOf(...requests) });

/** Records `card` from `{"ok": true, "number": …}`, with the digest of the file that was sent. */
export const READ_CARD = {
  request: "POST /card",
  files: { image: "*" },
  records: {
    card: {
      when: { "reply.ok": true },
      values: { number: "reply.number", "name?": "reply.name" },
      digests: { photo: "files.image" },
    },
  },
};

export const CARD = { card: { keep: "1 hour", receipt: true } };

export const readCard = (image = "a card") => ({
  path: "/card",
  files: { image: { base64: btoa(image) } },
});

export const vendorSays = (world: World, body: unknown, status = 200) =>
  world.intercept("api", replyWith(status, body));

export const resultRows = async (world: World) =>
  (await world.rows()).filter(({ pk }) => pk.S.includes("#result#"));

/** A receipt's claims, unverified. */
export const claimsIn = ({ receipt }) =>
  JSON.parse(Buffer.from(receipt.split(".")[1], "base64url").toString());
