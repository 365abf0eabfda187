import type { Account, RequestRule } from "../config";
import type { JsonObject } from "../base/json";
import type { JsonFault, JsonValue } from "../base/json-tree";
import type { VendorRequest } from "../requests/vendor-request";
import type { Scope } from "../scope";
import type { Credential, Credentials } from "../stores/credentials";
import type { Vendor } from "../vendors/vendor";

/** Reads a request's body. It throws if that is invalid, and has no secret to touch yet. */
export type Action = (input: JsonObject, vendor: Vendor, account: Account) => Task;

export interface Task {
  /** The one value that the rules see, and that is then signed and sent. */
  request?: VendorRequest;
  /** Runs once the request is granted, and before it is counted. */
  check?(credential: Credential): void;
  /** Runs once the request is granted and counted. */
  run(run: Run): Outcome | Promise<Outcome>;
}

export interface Run {
  credential: Credential;
  credentials: Credentials;
  /** The one that allowed the request. */
  rule?: RequestRule;
  scope: Scope;
}

export type Outcome = Issued | Relayed;

export interface Issued {
  reply: JsonObject;
  /** The token or signature in `reply`, of which the log keeps a digest. */
  issued: string;
}

export interface Relayed {
  request: VendorRequest;
  status: number;
  headers: Record<string, string>;
  body: Buffer;
  json: JsonValue | JsonFault;
}
