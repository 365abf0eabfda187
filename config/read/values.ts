// The kinds of value in broker.yml. Each arrives as text; `meta` tells editors, whose YAML parsers
// do make numbers and booleans, what else to accept.
import { z } from "zod";
import { type Limit, WINDOW_SECONDS } from "../../shared/config";
import { parseSafeUrl } from "../../shared/base/urls";
import { MAX_BYTES_WITH_FILES } from "../../shared/requests/http-request";
import { didYouMean, NO_VARIABLES } from "../faults";
import { readUtcOffset } from "./utc-offset";

const MAX_KEEP_DAYS = 400;

type Text<Value> = z.ZodType<Value, string>;

// Families of headers that HTTP or a browser sets.
export const HTTP_HEADERS = (
  "accept access-control connection content cookie date expect host if keep-alive origin proxy " +
  "range referer sec te trailer transfer-encoding upgrade user-agent via"
).split(" ");

/** `read` gives the value, or `{ wrong }` with the rest of a sentence about the key. */
function textAs<Value>(read: (text: string) => { value: Value } | { wrong: string }): Text<Value> {
  return z.string().transform((text, context) => {
    const result = read(text.trim());
    if ("value" in result) return result.value;
    context.addIssue({
      code: "custom",
      message: text.includes("${") ? NO_VARIABLES : result.wrong,
    });
    return z.NEVER;
  });
}

export const text = z.string().meta({ type: ["string", "number", "boolean"] });

export function keys<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys" ? JSON.stringify(Object.keys(shape)) : undefined,
  });
}

export function mapOf<Item extends z.ZodType>(item: Item): z.ZodRecord<z.ZodString, Item> {
  return z
    .record(z.string(), item)
    .refine((map) => Object.keys(map).length > 0, "is empty. Give it an entry, or remove it.")
    .meta({ minProperties: 1 });
}

export function matching(pattern: RegExp, what: string): Text<string> {
  return textAs<string>((value) =>
    pattern.test(value) ? { value } : { wrong: `must be ${what}.` },
  );
}

export function oneOrMore<Value>(item: Text<Value>): z.ZodType<Value[]> {
  return z
    .union([item, z.array(item).min(1)])
    .transform((value) => (Array.isArray(value) ? value : [value]));
}

/** Each item is a line of text or a map. */
export function linesOrMaps<Item>(
  line: Text<string>,
  map: z.ZodType<Item>,
): z.ZodType<(string | Item)[]> {
  return z
    .union([line, map, z.array(z.union([line, map])).min(1)])
    .transform((value) => (Array.isArray(value) ? value : [value]));
}

export function oneOf<Name extends string>(names: readonly Name[]): Text<Name> {
  return textAs<Name>((text) => {
    const value = names.find((name) => name === text.toLowerCase());
    if (value) return { value };
    return { wrong: `must be one of ${names.join(", ")}. ${didYouMean(text, names)}` };
  }).meta({ enum: [...names] });
}

export function wholeNumber(minimum: number, maximum: number): Text<number> {
  const range = minimum === maximum ? minimum : `a whole number from ${minimum} to ${maximum}`;
  return textAs<number>((text) => {
    const value = /^\d+(\.0)?$/.test(text) ? Number(text) : NaN;
    return value >= minimum && value <= maximum ? { value } : { wrong: `must be ${range}.` };
  }).meta({ type: ["integer", "string"], minimum, maximum, pattern: "^\\d+$" });
}

export const flag = textAs((text) => {
  if (/^(true|yes)$/i.test(text)) return { value: true };
  return /^(false|no)$/i.test(text) ? { value: false } : { wrong: "must be true or false." };
}).meta({ type: ["boolean", "string"] });

const limit = textAs<Limit>((text) => {
  const [, digits, unit] =
    /^(\d{1,12}|\d{1,3}(?:,\d{3}){1,3})\s*(?:\/|per)\s*(second|minute|hour|day|month)s?$/i.exec(
      text,
    ) ?? [];
  const count = Number(digits?.replaceAll(",", ""));
  if (unit && count >= 1) return { value: { count, per: unit.toLowerCase() as Limit["per"] } };
  return {
    wrong: "must be a count of 1 or more per second, minute, hour, day or month, as in 10/hour.",
  };
}).meta({ pattern: "^[\\d,]+ *(/|per) *[A-Za-z]+$", examples: ["10/hour"] });

export const limits = inOrderOfCounting(oneOrMore(limit));

/** Limits, or a map from names to limits. */
export const quota = inOrderOfCounting(
  z
    .union([limit, z.array(limit).min(1), mapOf(oneOrMore(limit))])
    .transform((given): Limit[] =>
      Array.isArray(given) || isLimit(given)
        ? [given].flat()
        : Object.entries(given).flatMap(([name, list]) => list.map((one) => ({ ...one, name }))),
    ),
);

// A map may have a quota named `count`, but its value is then a list.
function isLimit(given: Limit | Record<string, Limit[]>): given is Limit {
  return typeof given.count === "number";
}

function inOrderOfCounting(list: z.ZodType<Limit[]>): z.ZodType<Limit[]> {
  return list
    .refine(
      (all) => new Set(all.map(({ name, per }) => `${name} ${per}`)).size === all.length,
      "has two limits for one unit. Keep one.",
    )
    .transform((all) => all.toSorted((a, b) => WINDOW_SECONDS[a.per] - WINDOW_SECONDS[b.per]));
}

export const barring = textAs<"live">((text) =>
  /^live$/i.test(text) ? { value: "live" } : { wrong: "must be live, or be left out." },
).meta({ enum: ["live"] });

/** In minutes. */
export const utcOffset = textAs(readUtcOffset).meta({
  type: ["string", "number"],
  examples: ["+07:00"],
});

/** An unknown name is only a warning, so that a config outlives a warning that is retired. */
export const accept = oneOrMore(z.string())
  .optional()
  .describe("Names of the warnings from `check` that you accept here, as in [whole-account].");

/** In seconds. */
export const keep = textAs<number>((text) => {
  const value = secondsIn(text);
  if (value > 0 && value <= MAX_KEEP_DAYS * WINDOW_SECONDS.day) return { value };
  return { wrong: `must be minutes, hours or days, up to ${MAX_KEEP_DAYS} days, as in 90 days.` };
}).meta({ pattern: "^\\d+ *[A-Za-z]+$", examples: ["90 days"] });

/** In seconds. Replies may hold faces, and a retry comes soon or never. */
export const keepReplies = textAs<number>((text) => {
  const value = secondsIn(text);
  if (value > 0 && value <= WINDOW_SECONDS.hour) return { value };
  return { wrong: "must be 1 to 60 minutes, as in 10 minutes. To keep none, remove it." };
}).meta({ pattern: "^\\d+ *[A-Za-z]+$", examples: ["10 minutes"] });

function secondsIn(text: string): number {
  const [, digits, unit = "day"] = /^(\d{1,6})\s*(minute|hour|day)s?$/i.exec(text) ?? [];
  return Number(digits) * WINDOW_SECONDS[unit.toLowerCase() as Limit["per"]];
}

export const requestBytes = textAs<number>((text) => {
  const value = /^(\d+|\d{1,3}([,_]\d{3})+)$/.test(text) ? Number(text.replace(/\D/g, "")) : NaN;
  if (value >= 1 && value <= MAX_BYTES_WITH_FILES) return { value };
  // A KB is 1,000 bytes to some, and 1,024 to others.
  return { wrong: `must be a number of bytes from 1 to ${MAX_BYTES_WITH_FILES}, with no unit.` };
}).meta({ type: ["integer", "string"], minimum: 1, maximum: MAX_BYTES_WITH_FILES });

export function formatKeep(seconds: number): string {
  const unit = (["day", "hour"] as const).find((one) => seconds % WINDOW_SECONDS[one] === 0);
  const count = seconds / WINDOW_SECONDS[unit ?? "minute"];
  return `${count} ${unit ?? "minute"}${count === 1 ? "" : "s"}`;
}

export const line = z
  .string()
  .meta({ pattern: "^[A-Za-z]+ +/", examples: ["GET /v1.0/devices/{devices}/status"] });

function readPlace(text: string): { value: string } | { wrong: string } {
  return /^(\[\]|[^.[\]\s*$][^.[\]]*)(\[\]|\.[^.[\]*]+)*$/.test(text)
    ? { value: text }
    : { wrong: "must be names joined by dots, with [] for each item, as in result[].id." };
}

export const place = textAs(readPlace);

// `show: code, message`, `show: data*` and `show: data.name?` would each show nothing.
export const shownPlace = textAs((text) =>
  /[,*]|\?$/.test(text)
    ? { wrong: "must be one place, with no comma, * or ?. For more, write [code, data.name]." }
    : readPlace(text),
);

// `hide: local_key, ip` and `hide: result.local_key` would each hide nothing.
export const hiddenName = textAs<string>((text) =>
  /^[^.,*[\]\s]+$/.test(text)
    ? { value: text }
    : { wrong: "must be one field's name, which is hidden at any depth. For more, write [a, b]." },
);

const NOT_SAFE = { wrong: "must be an https URL, or http on loopback, with no user name in it." };

/** Kept as it is typed, since an issuer is compared exactly. */
export const url = textAs((text) => (parseSafeUrl(text) ? { value: text } : NOT_SAFE));

function readOrigin(text: string): { value: string } | { wrong: string } {
  const parsed = parseSafeUrl(text);
  if (!parsed) return NOT_SAFE;
  if (parsed.host.includes("*")) return { wrong: "must be exact. List each host by its name." };
  if (parsed.href === `${parsed.origin}/`) return { value: parsed.origin };
  return { wrong: `must be an origin, with no path or query: write ${parsed.origin}` };
}

export const origin = textAs(readOrigin);
// An app in a WebView, such as Capacitor's on iOS, has an origin with a scheme of its own.
export const originOrAny = textAs<string>((text) =>
  /^(\*|(capacitor|ionic|tauri):\/\/localhost)$/.test(text) ? { value: text } : readOrigin(text),
);

/** A reserved name also covers the names that extend it, as `content` covers Content-Type. */
export function headerName(
  reserved: readonly string[],
  why = "which HTTP or the broker sets. Use another name.",
): Text<string> {
  // Some servers read _ and - as the same character.
  const plain = (name: string): string => name.toLowerCase().replaceAll("_", "-");
  return textAs<string>((text) => {
    if (!/^[A-Za-z][\w-]{0,63}$/.test(text)) {
      return { wrong: "must be a header's name, of letters, digits, - and _." };
    }
    const isTaken = reserved.some((name) => `${plain(text)}-`.startsWith(`${plain(name)}-`));
    if (!isTaken) return { value: text };
    return { wrong: `cannot be ${text}, ${why}` };
  });
}
