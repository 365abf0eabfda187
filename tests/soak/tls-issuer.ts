// Ends TLS in front of the issuer's stand-in. Behind it, a fault can still reset a plain socket.
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { once } from "node:events";
import { loopbackCertificate } from "../../scripts/certificate";
import type { World } from "../support/world";

export type TlsIssuer = Awaited<ReturnType<typeof putIssuerBehindTls>>;

/** Tokens, and configs that are deployed from now on, name the issuer by its https address. */
export async function putIssuerBehindTls({ folder, services }: World) {
  const { key, cert, certificateFile } = loopbackCertificate(folder);
  const { hostname, port } = new URL(services.urls.issuer);
  const server = createServer({ key, cert, noDelay: true }, (caller) => {
    const issuer = connect({ host: hostname, port: Number(port), noDelay: true });
    pipeline(caller, issuer, caller, () => caller.destroy());
  });
  await once(server.listen(0, hostname), "listening");
  services.urls.issuer = `https://${hostname}:${server.address().port}`;
  services.issuer.scheme = "https";
  return { certificateFile, close: () => once(server.close(), "close") };
}
