import { buffer } from "node:stream/consumers";
import type { BrokerConfig } from "../../shared/config";
import { parseSecret } from "../../shared/vendors/common/secret";
import {
  type Member,
  membersOf,
  parseMembers,
  SecretError,
} from "../../shared/vendors/common/secret-fields";
import type { Vendor } from "../../shared/vendors/vendor";
import { accountIn, vendorOfAccount } from "../../config/accounts";
import { Failure } from "../../config/failure";
import { readText, textOf } from "../../config/read/files";

// How consoles hide all or part of a key, and how documents stand in for one.
const MASK = /[…•●∗·＊]|\*{3}|\.{3}|^\*+$|^x{4,}$|^<.*>$/i;

export interface SecretSource {
  file?: string;
  /** Fields that are no secret, and so may be given as flags of the same name. */
  fields: Record<string, string | undefined>;
}

/** Reads and validates one secret, and gives it as clean JSON. */
export async function readSecret(vendor: Vendor, { file, fields }: SecretSource): Promise<string> {
  const given: Member[] = Object.entries(fields).filter(([, value]) => value !== undefined);
  if (file === undefined && process.stdin.isTTY) {
    const typed = await promptForFields(vendor, given);
    return naming("The secret", () => storable(vendor, typed));
  }

  const text =
    file === undefined || file === "-"
      ? textOf(await buffer(process.stdin), "Standard input")
      : readText(file, "the file given with --file");
  if (text.trim() === "") throw new Failure("The secret is empty.");
  const isBareKey = vendor.keyFileField !== undefined && !text.includes("{");
  return naming("The secret", () =>
    storable(vendor, [
      ...given,
      ...(isBareKey ? keyFile(vendor, text, given) : parseMembers(text)),
    ]),
  );
}

/** A file that holds only a key. The secret's other fields must then have come as flags. */
function keyFile(vendor: Vendor, text: string, given: Member[]): Member[] {
  const key: Member = [vendor.keyFileField ?? "", text];
  const missing = missingFields(vendor, [...given, key]);
  if (missing.length === 0) return [key];
  // A fault in the key itself is the more useful thing to hear first.
  parseSecret(vendor, [key, ...given, ...missing.map((name): Member => [name, "id"])]);
  const flags = missing.map((name) => `--${name.replace(/[A-Z]/g, "-$&").toLowerCase()} <id>`);
  throw new Failure(`A key file needs its ${missing.join(" and ")}. Add ${flags.join(" ")}.`);
}

function missingFields({ secretFields }: Vendor, given: Member[]): string[] {
  return secretFields.filter((name) => !given.some(([has]) => has === name));
}

async function promptForFields(vendor: Vendor, given: Member[]): Promise<Member[]> {
  const { default: password } = await import("@inquirer/password");
  const members = [...given];
  for (const field of missingFields(vendor, given)) {
    // A pasted key would end the prompt at its first line, and the shell would get the rest.
    const isKey = field === vendor.keyFileField;
    const message = isKey ? `Path of the ${field} file:` : `${field}:`;
    const answer = await password({ message }).catch(() => {
      throw new Failure("Cancelled. Nothing was stored.");
    });
    members.push([field, isKey ? readText(answer.trim(), "the key file") : answer]);
  }
  return members;
}

/** Reads `{"<account>": {<its secret>}}`, and gives each secret as clean JSON. */
export function readSecretsFile(file: string, config: BrokerConfig): Map<string, string> {
  const text = readText(file, "the file given with --secrets");
  const secrets = new Map<string, string>();
  for (const [given, value] of naming(file, () => parseMembers(text))) {
    const account = accountIn(config, given);
    const { name } = account;
    const members = membersOf(value);
    if (!members) throw new Failure(`${file}: the secret of ${name} must be a JSON object.`);
    if (secrets.has(name)) throw new Failure(`${file} has ${name} twice. Keep one.`);
    const subject = `${file}: the secret of ${name}`;
    secrets.set(
      name,
      naming(subject, () => storable(vendorOfAccount(account), members)),
    );
  }
  return secrets;
}

/** As clean JSON. The functions take any key, but one that is stored now must be no mask. */
function storable(vendor: Vendor, members: readonly Member[]): string {
  const { canonical } = parseSecret(vendor, members);
  const fields = Object.entries(JSON.parse(canonical) as Record<string, string>);
  const [masked] =
    fields.find(([name, value]) => name !== vendor.keyFileField && MASK.test(value)) ?? [];
  if (masked === undefined) return canonical;
  throw new SecretError(
    `has a mask or a placeholder in ${masked}. Reveal the value in the vendor's console, and copy that`,
  );
}

function naming<Value>(subject: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof SecretError ? new Failure(`${subject} ${error.message}.`) : error;
  }
}
