// Reads a private key from a secret, and says what was pasted if it is not one.
import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import { withoutInvisible } from "../../base/text";
import { SecretError } from "./secret-fields";

/**
 * Reads PKCS#1 or PKCS#8, as PEM whose line breaks met any fate, or as bare base64. `lines` are its
 * base64 in 64-character lines, by which a copy of the key can be recognised.
 */
export function parsePrivateKey(field: string, text: string): { key: KeyObject; lines: string[] } {
  const refusal = (fault: string): SecretError => new SecretError(`has a ${field} that ${fault}`);
  const base64 = base64Of(withoutInvisible(text));
  const der = Buffer.from(base64, "base64");
  const key = readPrivateKey(der);
  if (key) return { key, lines: base64.match(/.{64}/g) ?? [] };

  if (/BEGIN ENCRYPTED|Proc-Type: ?4/.test(text) || needsPassphrase(der)) {
    throw refusal("is encrypted; decrypt it with: openssl pkey -in key.pem -out plain.pem");
  }
  if (/PUBLIC KEY-|CERTIFICATE-|^ssh-rsa /.test(text) || isPublicKey(der)) {
    throw refusal("is a public key; use the private half of the pair");
  }
  if (text.includes("OPENSSH")) {
    throw refusal("is in OpenSSH's format; convert it with: ssh-keygen -p -m PEM -f key");
  }
  throw refusal("is not a whole PKCS#1 or PKCS#8 key; copy it again");
}

/** The same, for a key that must be RSA. */
export function parseRsaKey(field: string, text: string): ReturnType<typeof parsePrivateKey> {
  const parsed = parsePrivateKey(field, text);
  if (parsed.key.asymmetricKeyType === "rsa") return parsed;
  throw new SecretError(`has a ${field} that is not an RSA key`);
}

// A PEM file may hold attributes or a certificate around the key.
function base64Of(text: string): string {
  const [first = "", afterHeading] = text.split(/-----BEGIN [A-Z ]{0,16}PRIVATE KEY-----/);
  const [body = ""] = (afterHeading ?? first).split("-----END");
  return body.replace(/\\[rn]|\s/g, "");
}

function readPrivateKey(der: Buffer): KeyObject | undefined {
  return (
    orUndefined(() => createPrivateKey({ key: der, format: "der", type: "pkcs8" })) ??
    orUndefined(() => createPrivateKey({ key: der, format: "der", type: "pkcs1" }))
  );
}

function needsPassphrase(der: Buffer): boolean {
  try {
    createPrivateKey({ key: der, format: "der", type: "pkcs8" });
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ERR_MISSING_PASSPHRASE";
  }
}

function isPublicKey(der: Buffer): boolean {
  return (["spki", "pkcs1"] as const).some((type) =>
    orUndefined(() => createPublicKey({ key: der, format: "der", type })),
  );
}

function orUndefined(read: () => KeyObject): KeyObject | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
