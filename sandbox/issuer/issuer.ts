import { generateKeyPairSync, type KeyObject, randomUUID, sign } from "node:crypto";
import type { Answer, Incoming } from "../http";
import type { Clock } from "../vendors/stand-in";

export interface SigningKey {
  kid: string;
  alg: "RS256" | "ES256";
  privateKey: KeyObject;
  publicKey: KeyObject;
}

// An RSA key is slow to make, so all the issuers in one process begin with the same one.
let firstKey: SigningKey | undefined;

function newKey(alg: SigningKey["alg"]): SigningKey {
  const pair =
    alg === "RS256"
      ? generateKeyPairSync("rsa", { modulusLength: 2048 })
      : generateKeyPairSync("ec", { namedCurve: "P-256" });
  return { kid: randomUUID(), alg, ...pair };
}

/** An OIDC issuer at `http://<host>/`: discovery, a key set, and tokens for whoever asks. */
export class IssuerStandIn {
  /** The published keys. The last one signs, and removing one withdraws it. */
  keys = [(firstKey ??= newKey("RS256"))];
  /** What discovery names. It is "https" behind something that ends TLS. */
  scheme = "http";

  constructor(private readonly now: Clock) {}

  addKey(alg: SigningKey["alg"] = "RS256"): SigningKey {
    const key = newKey(alg);
    this.keys.push(key);
    return key;
  }

  /** Valid for an hour, unless `claims` say otherwise. */
  token(claims: object, key = this.keys.at(-1)): string {
    if (!key) throw new Error("The issuer has no key to sign with.");
    const iat = Math.floor(this.now() / 1000);
    const text = [
      { alg: key.alg, kid: key.kid, typ: "JWT" },
      { iat, exp: iat + 3600, ...claims },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
      .join(".");
    const signer = { key: key.privateKey, dsaEncoding: "ieee-p1363" } as const;
    return `${text}.${sign("sha256", Buffer.from(text), signer).toString("base64url")}`;
  }

  readonly respond = (request: Incoming): Answer => {
    const issuer = `${this.scheme}://${request.header("host")}/`;
    if (request.path === "/.well-known/openid-configuration") {
      return { body: { issuer, jwks_uri: `${issuer}jwks` } };
    }
    if (request.path !== "/jwks") return { status: 404, body: {} };
    const keys = this.keys.map(({ kid, alg, publicKey }) => ({
      ...publicKey.export({ format: "jwk" }),
      kid,
      alg,
      use: "sig",
    }));
    return { body: { keys } };
  };
}
