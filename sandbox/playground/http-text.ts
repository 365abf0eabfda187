import { readJson } from "../../shared/base/json-tree";
import { indented } from "./json-text";
import { bytesOf } from "./photos";
import { type Exchange, isToBroker } from "./recorder";

const SHOWN_REPLY_HEADERS = [
  "broker-relayed",
  "broker-recorded",
  "ratelimit-limit",
  "ratelimit-remaining",
  "ratelimit-reset",
  "retry-after",
  "www-authenticate",
];
const MAX_HEADER_CHARACTERS = 56;
const MAX_BODY_CHARACTERS = 20_000;
const MAX_VALUE_CHARACTERS = 1000;

export function requestText(exchange: Exchange): string {
  const { url, init } = exchange;
  const headers = [...new Headers(init.headers)].map(
    ([name, value]) => `${name}: ${shortened(value, MAX_HEADER_CHARACTERS)}`,
  );
  const { body } = init;
  const text = isToBroker(exchange) && typeof body === "string" ? unwrapped(body) : bodyText(body);
  return message([`${init.method} ${url}`, ...headers], text);
}

export function replyText({ headers, text }: NonNullable<Exchange["reply"]>): string {
  const shown = SHOWN_REPLY_HEADERS.filter((name) => headers.has(name));
  return message(
    shown.map((name) => `${name}: ${headers.get(name)}`),
    bodyText(text),
  );
}

/** A JWT's header and claims. Its signature is not checked. */
export function decodedJwt(token: string): string {
  const parts = token.split(".", 2).map((part) => {
    const bytes = bytesOf(part.replaceAll("-", "+").replaceAll("_", "/"));
    return new TextDecoder().decode(bytes);
  });
  return parts.map(laidOut).join("\n");
}

/** JSON with a space after each field, where the line can wrap. */
export function oneLine(value: unknown): string {
  return JSON.stringify(value, null, 1).replace(/\n */g, " ");
}

function message(head: string[], body: string): string {
  return [head.join("\n"), body].filter(Boolean).join("\n\n");
}

/** The vendor's body travels as one string inside the broker's, where nobody could read it. */
function unwrapped(text: string): string {
  const json = readJson(text);
  const inner = typeof json === "string" ? undefined : json.fields().get("body");
  if (!inner) return bodyText(text);
  const outer = `${text.slice(0, inner.start)}"(the text below)"${text.slice(inner.end)}`;
  return `${bodyText(outer)}\n\n${bodyText(inner.text)}`;
}

function bodyText(body: RequestInit["body"]): string {
  if (typeof body === "string") return shortened(laidOut(body), MAX_BODY_CHARACTERS);
  if (body instanceof File) return `(${body.name}, ${body.size} bytes)`;
  if (!(body instanceof FormData)) return "";
  return [...body].map(([name, value]) => `${name}=${value as string}`).join("\n");
}

function shortened(text: string, limit: number): string {
  return text.length > limit ? `${text.slice(0, limit)}…` : text;
}

function laidOut(text: string): string {
  // A photo in base64 would bury the fields after it.
  return indented(text, (token) =>
    token.length <= MAX_VALUE_CHARACTERS
      ? token
      : `${token.slice(0, MAX_HEADER_CHARACTERS)}…" (${token.length - 2} characters)`,
  );
}
