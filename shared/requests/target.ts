// Reads the `path` of a request, and writes it again in one spelling.
import { invalid } from "../problem";
import { hasControlCharacter } from "../base/text";

/** A path and query, decoded once. Rules, signatures and the URL that is sent all read this. */
export interface Target {
  /** A final slash makes the last one empty. */
  segments: readonly string[];
  /** In the caller's order. A bare key has no value. */
  query: readonly (readonly [key: string, value?: string])[];
}

/**
 * Parses the `path` field. Whatever a server behind the vendor's host might read as another path
 * is refused, never repaired.
 */
export function parseTarget(text: string): Target {
  const queryAt = text.indexOf("?");
  const path = queryAt < 0 ? text : text.slice(0, queryAt);
  if (!path.startsWith("/") || path.startsWith("//")) {
    throw invalid("`path` must start with exactly one slash. The broker picks the host.");
  }
  const parts = path.slice(1).split("/");
  return {
    segments: parts.map((part, at) => (!part && at === parts.length - 1 ? "" : parseSegment(part))),
    query: queryAt < 0 ? [] : parseQuery(text.slice(queryAt + 1)),
  };
}

/** Decodes one segment of a path, or of a request rule. */
export function parseSegment(text: string): string {
  const segment = decode(text);
  // Some servers drop the spaces around a segment.
  const bare = segment.trim();
  if (bare === "") throw invalid("`path` has an empty segment.");
  if (bare === "." || bare === "..") throw invalid("`path` has a . or .. segment.");
  if (/[/\\?#;%]/.test(segment)) {
    throw invalid("`path` has \\, # or ; in a segment, or an encoded /, \\, ?, #, ; or %.");
  }
  return segment;
}

function parseQuery(text: string): Target["query"] {
  const fields = text.replaceAll("+", " ").split("&");
  return fields.filter(Boolean).map((field) => {
    const valueAt = field.indexOf("=");
    if (valueAt < 0) return [decode(field)];
    return [decode(field.slice(0, valueAt)), decode(field.slice(valueAt + 1))];
  });
}

function decode(text: string): string {
  let decoded: string;
  try {
    decoded = decodeURIComponent(text);
  } catch {
    throw invalid("`path` has a bad escape. Escapes are UTF-8, and a percent sign is %25.");
  }
  if (hasControlCharacter(decoded)) throw invalid("`path` has a control character.");
  if (!decoded.isWellFormed()) throw invalid("`path` has half of a surrogate pair.");
  return decoded;
}

/** The path without escapes and without the query, as rules and the log have it. */
export function decodedPath({ segments }: Target): string {
  return `/${segments.join("/")}`;
}

/** The path as it is sent, without the query. */
export function encodedPath({ segments }: Target): string {
  // Routers match names such as `jobs:cancel` before decoding, so these four stay as they are.
  const encodeSegment = (segment: string): string =>
    encode(segment).replace(/%(?:3A|40|2C|3D)/g, decodeURIComponent);
  return `/${segments.map(encodeSegment).join("/")}`;
}

/** A query or a form as it is sent: `a=1&b=2`. */
export function encodeFields(fields: Target["query"]): string {
  return fields
    .map(([key, value]) => (value === undefined ? encode(key) : `${encode(key)}=${encode(value)}`))
    .join("&");
}

/** The path and query as sent, in a spelling that URL parsers leave alone. */
export function encodedTarget(target: Target): string {
  const query = encodeFields(target.query);
  return query ? `${encodedPath(target)}?${query}` : encodedPath(target);
}

// `fetch` escapes an apostrophe in a query, which would break a signature over the sent text.
function encode(text: string): string {
  return encodeURIComponent(text).replaceAll("'", "%27");
}
