import { randomUUID } from "node:crypto";
import { type Answer, type Incoming, jsonOf } from "../http";
import { secretArn } from "./environment";

/** The three Secrets Manager calls that the project makes, as the real SDK speaks them. */
export class SecretsManagerStandIn {
  /** Each secret's text, by its id. */
  readonly secrets = new Map<string, string>();

  readonly respond = (request: Incoming): Answer => {
    const operation = request.header("x-amz-target").replace("secretsmanager.", "");
    const { SecretId, Name, SecretString } = jsonOf(request.body);
    const id = String(SecretId ?? Name);
    const stored = this.secrets.get(id);
    const described = { ARN: secretArn(id), Name: id, VersionId: randomUUID() };

    if (operation === "CreateSecret") {
      if (stored !== undefined) return awsError("ResourceExistsException");
    } else if (stored === undefined) {
      return awsError("ResourceNotFoundException");
    } else if (operation === "GetSecretValue") {
      return { body: { ...described, SecretString: stored } };
    } else if (operation !== "PutSecretValue") {
      return awsError("UnknownOperationException");
    }
    this.secrets.set(id, String(SecretString));
    return { body: described };
  };
}

function awsError(type: string): Answer {
  return { status: 400, body: { __type: type, message: type } };
}
