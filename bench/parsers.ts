// How each of our parsers scales: ten times the input should take about ten times as long.
import { parseConfig } from "../config/load";
import { Claims } from "../shared/callers/claims";
import { decodeJwt } from "../shared/callers/jwt";
import { pathFits } from "../shared/access/rules";
import { repeatsAny } from "../shared/actions/leaks";
import { readJson } from "../shared/base/json-tree";
import type { RequestRule } from "../shared/config";
import { readEvent } from "../shared/http/event";
import { readBody } from "../shared/requests/http-request";
import { parseVendorRequest } from "../shared/requests/vendor-request";
import { parseMembers } from "../shared/vendors/common/secret-fields";
import { median, printTable } from "./report";
import { times } from "./times";

interface Case {
  name: string;
  size: number;
  /** A size that the parser must refuse, where it has a limit. */
  pastLimit?: number;
  prepare: (size: number) => () => unknown;
}

const withInput =
  <Input>(make: (size: number) => Input, parse: (input: Input) => unknown): Case["prepare"] =>
  (size) => {
    const input = make(size);
    return () => parse(input);
  };

function configOf(grants: number): string {
  const lines = times(
    grants,
    (n) => `      - issuer: app\n        requests: ["GET /devices/{devices}/call-${n}"]`,
  );
  const issuers = "issuers:\n  app: { issuer: https://login.example.com/, audience: a }";
  return `version: 1\n${issuers}\naccounts:\n  tams:\n    grants:\n${lines.join("\n")}`;
}

function matchLast(count: number): () => unknown {
  const devices = times(count, (n) => `device-${n}`);
  const rules = times<RequestRule>(count, (n) => ({
    method: "GET",
    segments: [{ claim: "devices" }, { literal: `call-${n}` }],
  }));
  const request = parseVendorRequest({ path: `/device-${count - 1}/call-${count - 1}` }, [], []);
  return () => {
    const claims = new Claims({ devices });
    const subject = { hasClaim: claims.matches.bind(claims), owns: () => false };
    return rules.some((rule) => pathFits(rule, request, subject));
  };
}

const CASES: Case[] = [
  {
    name: "event, bytes of body",
    size: 400_000,
    pastLimit: 6_000_000,
    prepare: withInput(
      (size) => ({ body: JSON.stringify({ body: 'ab"'.repeat(size / 4) }) }),
      (event) => readBody(readEvent(event, "id")),
    ),
  },
  {
    name: "event, nested lists",
    size: 400,
    pastLimit: 2_000_000,
    prepare: withInput(
      (size) => ({ body: `{"a":${"[".repeat(size)}${"]".repeat(size)}}` }),
      (event) => readBody(readEvent(event, "id")),
    ),
  },
  {
    name: "token, characters",
    size: 10_000,
    pastLimit: 1_000_000,
    prepare: withInput(
      (size) =>
        `e30.${Buffer.from(JSON.stringify({ a: "x".repeat(size * 0.75) })).toString("base64url")}.AA`,
      decodeJwt,
    ),
  },
  {
    name: "path, characters",
    size: 400,
    pastLimit: 4_000_000,
    prepare: withInput(
      (size) => ({ path: `${"/%41b".repeat(size / 10)}?${"&a=%42".repeat(size / 12)}` }),
      (input) => parseVendorRequest(input, [], []),
    ),
  },
  {
    name: "vendor's JSON, bytes",
    size: 400_000,
    prepare: withInput((size) => `[${times(size / 8, () => '{"a":1}').join()}]`, readJson),
  },
  {
    name: "vendor's JSON, nested lists",
    size: 6,
    pastLimit: 2_000_000,
    prepare: withInput((size) => `${"[".repeat(size)}${"]".repeat(size)}`, readJson),
  },
  { name: "rules, each against as many device ids", size: 100, prepare: matchLast },
  {
    name: "secret, bytes of unclosed quotes",
    size: 6000,
    pastLimit: 4_000_000,
    prepare: withInput((size) => `{"${'\\"'.repeat(size / 2)}`, parseMembers),
  },
  {
    name: "relayed reply, bytes of escapes",
    size: 400_000,
    prepare: withInput(
      (size) => Buffer.from("%41b".repeat(size / 4)),
      (bytes) => repeatsAny(bytes, ["a secret"]),
    ),
  },
  {
    name: "config, grants",
    size: 1000,
    prepare: withInput(configOf, (text) => parseConfig(text, "broker.yml")),
  },
];

function millisecondsOf(work: () => unknown): number {
  const samples: number[] = [];
  const stopAt = performance.now() + 400;
  while (samples.length < 5 || performance.now() < stopAt) {
    const start = performance.now();
    try {
      work();
    } catch {
      // A refusal is timed like any other result.
    }
    samples.push(performance.now() - start);
  }
  return median(samples);
}

export function measureParsers(): void {
  const rows = CASES.map(({ name, size, pastLimit, prepare }) => {
    const tenfold = millisecondsOf(prepare(size * 10));
    const usual = millisecondsOf(prepare(size));
    const refusal = pastLimit
      ? `${millisecondsOf(prepare(pastLimit)).toFixed(2)} at ${pastLimit}`
      : "";
    return [
      name,
      String(size),
      usual.toFixed(3),
      tenfold.toFixed(3),
      (tenfold / usual).toFixed(1),
      refusal,
    ];
  });
  printTable(
    `Parsers, on Node ${process.version}`,
    ["Input", "Size", "ms", "ms at 10×", "Ratio", "ms to refuse"],
    rows,
  );
}
