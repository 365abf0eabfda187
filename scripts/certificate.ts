import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export interface Certificate {
  key: Buffer;
  cert: Buffer;
  /** For NODE_EXTRA_CA_CERTS. */
  certificateFile: string;
}

/** A self-signed certificate for one name of loopback, written into `folder`. */
export function loopbackCertificate(folder: string, name = "IP:127.0.0.1"): Certificate {
  const [keyFile, certificateFile] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=loopback -addext subjectAltName=${name}`;
  execFileSync("openssl", [...request.split(" "), "-keyout", keyFile, "-out", certificateFile], {
    stdio: "ignore",
  });
  return { key: readFileSync(keyFile), cert: readFileSync(certificateFile), certificateFile };
}
