import { isObject, type JsonObject } from "../../shared/base/json";
import type { Issuer } from "../../shared/config";

/** A token's payload, laid out as this issuer would. What is asked for overrides the rest. */
export function payloadFor(issuer: Issuer, sub: string, asked: JsonObject): JsonObject {
  const { url, audiences, audienceClaim = "aud", claimPaths } = issuer;
  const audience = audiences.length > 0 ? { [audienceClaim]: audiences[0] } : {};
  const nested = claimPaths.filter(({ name }) => Object.hasOwn(asked, name));
  const flat = Object.entries(asked).filter(([name]) => !nested.some((one) => one.name === name));

  let payload: JsonObject = { iss: url, ...audience, sub, ...Object.fromEntries(flat) };
  for (const { name, path } of nested) payload = withValueAt(payload, path, asked[name]);
  return payload;
}

function withValueAt(object: JsonObject, path: readonly string[], value: unknown): JsonObject {
  const [name = "", ...rest] = path;
  if (rest.length === 0) return { ...object, [name]: value };
  const inner = Object.hasOwn(object, name) ? object[name] : undefined;
  return { ...object, [name]: withValueAt(isObject(inner) ? inner : {}, rest, value) };
}
