// Works out which results a reply gives, and what they hold. The config's tests ask here too.
import { claimChecker, type Permission } from "../../access/grants";
import { partReader } from "../../access/request-parts";
import type { Value } from "../../access/shapes";
import type { Relayed } from "../../actions/outcome";
import { decodeBase64 } from "../../base/base64";
import { sha256Hex } from "../../base/digest";
import { hasRepeatedKey } from "../../base/json-tree";
import { countCharacters } from "../../base/text";
import type { Place, RecordedField, Recording } from "../../config";
import type { VendorRequest } from "../../requests/vendor-request";
import type { ResultFields } from "../../stores/results";
import { findMismatch } from "./conditions";

const MAX_VALUE_CHARACTERS = 1024;

/** A result to store, or else why there is none. */
export type Finding = { name: string } & ({ fields: ResultFields } | NoResult);

interface NoResult {
  /** In words that quote no value. */
  whyNot: string;
  /** The vendor completed the check, and the user did not pass. That ends an earlier pass. */
  isFailure?: boolean;
}

/** What a field holds, or else the rest of a sentence on why it holds nothing. */
type Content = string | { fault: string };

/** One finding for each entry of the rule's `records`, given the body of a 2xx reply. */
export function findResults(
  permission: Permission,
  request: VendorRequest,
  { json: reply, isVendorError }: Pick<Relayed, "json" | "isVendorError">,
): Finding[] {
  const recordings = permission.rule?.records ?? [];
  if (typeof reply === "string") {
    const whyNot = "the reply is not one JSON value";
    return recordings.map(({ result }) => ({ name: result, whyNot }));
  }
  const read = partReader(request);
  const valueAt = ({ part, names }: Place): Value | undefined => {
    const root = part === "reply" ? reply : read(part);
    if (typeof root === "string") return undefined;
    return names.reduce<Value | undefined>((value, name) => value?.fields().get(name), root);
  };
  // Of two equal keys, the vendor and the broker might each mean another.
  const isAmbiguous = hasRepeatedKey(reply);
  return recordings.map((recording) => {
    const whyNot = findMismatch(recording.when, reply, claimChecker(permission));
    if (whyNot) return { name: recording.result, whyNot, isFailure: !isVendorError };
    if (isAmbiguous) return { name: recording.result, whyNot: "the reply has a key twice" };
    return collectFields(recording, permission, valueAt);
  });
}

function collectFields(
  { result: name, fields }: Recording,
  permission: Permission,
  valueAt: (place: Place) => Value | undefined,
): Finding {
  const found = { values: new Map<string, string>(), digests: new Map<string, string>() };
  for (const field of fields) {
    const { from, storedIn } = field;
    const content =
      "result" in from
        ? (permission.results?.get(from.result)?.[storedIn].get(from.field) ?? MISSING)
        : contentOf(field, valueAt(from));
    if (typeof content === "string") found[storedIn].set(field.name, content);
    else if (!field.optional) return { name, whyNot: `its field ${field.name} ${content.fault}` };
  }
  return { name, fields: found };
}

const MISSING = { fault: "is missing" };
const EMPTY = { fault: "is empty" };

function contentOf({ storedIn, isBase64 }: RecordedField, value: Value | undefined): Content {
  if (!value || value.type === "null") return MISSING;
  if (value.type === "object" || value.type === "list") {
    return { fault: "is not a single text, number or boolean" };
  }
  const { text } = value;
  if (!text.isWellFormed()) return { fault: "has half of a character" };
  if (storedIn === "values") {
    const isLong =
      text.length > MAX_VALUE_CHARACTERS && countCharacters(text) > MAX_VALUE_CHARACTERS;
    return isLong ? { fault: `is over ${MAX_VALUE_CHARACTERS} characters` } : text || EMPTY;
  }
  // `true` and `1234` would decode, but no encoder wrote them.
  const isText = value.type === "text" || value.type === "word";
  const data = value.bytes ?? (isBase64 ? isText && decodeBase64(text) : text);
  if (data === undefined || data === false) return { fault: "is not valid base64" };
  return data.length > 0 ? sha256Hex(data) : EMPTY;
}
