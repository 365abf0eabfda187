// The calls that are made. Each has a grant of its own, and so a quota of its own.
import type { VendorName } from "../../sandbox/vendors";
import { upload } from "./files";
import type { Kind } from "./kinds";

/** The `sub` of the team's server, which acts for users. */
export const SERVER = "server";

/** Two users share a home, and so its devices. */
export const homeOf = (user: string) => (["ada", "bo"].includes(user) ? "family" : `of-${user}`);

/** What differs between two requests to one route. */
export interface Blanks {
  user: string;
  tag: string;
  ids: string[];
  /** The request's own number, unless it repeats an earlier request. */
  serial: number;
}

export interface Route {
  name: string;
  vendor: VendorName;
  account: string;
  action: "token" | "sign" | "relay";
  rule?: string | object;
  input(blanks: Blanks): object;
  quota: string[];
  cost: number;
  isServers?: boolean;
  /** The kind of object that its reply gives, or that its request names. */
  learns?: Kind;
  names?: Kind;
  /** It names a list of them. */
  namesMany?: boolean;
  /** The vendor answers a repeated `serial` with the earlier object, whoever sends it. */
  isReplayable?: boolean;
}

function route(account: string, label: string, more: Pick<Route, "input"> & Partial<Route>): Route {
  const vendor = account.split("/")[0] as VendorName;
  const name = `${account} ${label}`;
  return { name, vendor, account, action: "relay", quota: [], cost: 1, ...more };
}

export const PLAIN_REQUESTS: Record<
  string,
  { method: string; path: string; body?: string; form?: object }
> = {
  faceid: { method: "POST", path: "/faceid/v5/sdk/get_biz_token", form: { liveness_id: "soak" } },
  advance: { method: "POST", path: "/intl/openapi/face-identity/v1/auth-license", body: "{}" },
  tuya: { method: "GET", path: "/v1.0/devices/lamp-1/logs?start_time=0&name=客厅" },
  ilivedata: { method: "POST", path: "/api/v1/image/check", body: '{"type":2,"image":"AAAA"}' },
  tams: { method: "POST", path: "/v1/jobs", body: '{"request_id":"soak"}' },
};

/** The account's credential, and a relay, each under a rule that is a line. */
function plain(account: string, ...quota: string[]) {
  const [vendor] = account.split("/");
  const request = PLAIN_REQUESTS[vendor];
  const bound = { rule: `${request.method} ${request.path.split("?")[0]}`, input: () => request };
  const bindsPath = vendor !== "faceid" && vendor !== "advance";
  const action = vendor === "advance" ? "token" : "sign";
  return [
    route(account, action, { action, quota, ...(bindsPath ? bound : { input: () => ({}) }) }),
    route(account, "relay", { quota, ...bound }),
  ];
}

const BY = { by: "*" };
const get = (path: string, tag: string) => ({ method: "GET", path: `${path}?by=${tag}` });
const post = (path: string, body: object) => ({ path, body: JSON.stringify(body) });

const POLL = {
  names: "job",
  cost: 0,
  rule: { request: "GET /v1/jobs/<job>", query: BY },
  input: ({ ids, tag }: Blanks) => get(`/v1/jobs/${ids[0]}`, tag),
} as const;

/**
 * An id goes in a path, a query, a form and a body. Most routes that name one count nothing, or a
 * failed count would hide a wrong decision while DynamoDB is down. A route that learns comes first.
 */
const OWNED = [
  route("tams/bearer", "create job", {
    learns: "job",
    isReplayable: true,
    cost: 3,
    quota: ["6/minute"],
    rule: { request: "POST /v1/jobs", body: { ...BY, requestId: "*" }, learns: { job: "job.id" } },
    input: ({ tag, serial }) => post("/v1/jobs", { by: tag, requestId: `request-${serial}` }),
  }),
  route("tams/bearer", "poll job", POLL),
  route("tams/bearer", "poll job for a user", { ...POLL, isServers: true }),

  route("faceid", "begin check", {
    learns: "check",
    rule: {
      request: "POST /faceid/v3/sdk/get_biz_token",
      form: { ...BY, comparison_type: "0", sha256: "*" },
      files: { image_ref1: "*" },
      learns: { check: "biz_token" },
    },
    input: ({ tag, serial }) => ({
      path: "/faceid/v3/sdk/get_biz_token",
      ...upload("image_ref1", serial, { by: tag, comparison_type: "0" }),
    }),
  }),
  route("faceid", "get verdict for a user", {
    names: "check",
    isServers: true,
    // Fewer than the users that it acts for, as the quota is the server's own.
    quota: ["2/minute"],
    rule: { request: "POST /faceid/v5/sdk/liveness", form: { ...BY, biz_token: "<check>" } },
    input: ({ ids, tag }) => ({
      path: "/faceid/v5/sdk/liveness",
      form: { by: tag, biz_token: ids[0] },
    }),
  }),

  route("tuya", "list devices", {
    learns: "device",
    rule: {
      request: "GET /v1.0/users/{home}/devices",
      query: BY,
      learns: { device: "result[].id" },
    },
    input: ({ user, tag }) => get(`/v1.0/users/${homeOf(user)}/devices`, tag),
  }),
  route("tuya", "read devices", {
    names: "device",
    namesMany: true,
    rule: {
      request: "GET /v1.0/iot-03/devices/status",
      query: { ...BY, "device_ids[1..20]": "<device>" },
    },
    input: ({ ids, tag }) => ({
      method: "GET",
      path: `/v1.0/iot-03/devices/status?device_ids=${ids.join()}&by=${tag}`,
    }),
  }),
  route("tuya", "sign for a device", {
    names: "device",
    action: "sign",
    rule: { request: "GET /v1.0/devices/<device>/status", query: BY },
    input: ({ ids, tag }) => get(`/v1.0/devices/${ids[0]}/status`, tag),
  }),

  route("api/oauth", "chat", {
    learns: "chat",
    rule: { request: "POST /v1/chat/completions", body: BY, learns: { chat: "id" } },
    input: ({ tag }) => post("/v1/chat/completions", { by: tag }),
  }),
  route("api/oauth", "rate chat", {
    names: "chat",
    rule: { request: "POST /v1/ratings", body: { ...BY, chat: "<chat>" } },
    input: ({ ids, tag }) => post("/v1/ratings", { by: tag, chat: ids[0] }),
  }),
];

/** Three prices on one budget. */
const PRICED = [
  route("api/key", "upload", {
    cost: 2,
    quota: ["2/minute"],
    rule: "POST /v2/photos",
    input: ({ serial }) => ({ path: "/v2/photos", ...upload("photo", serial, {}) }),
  }),
  route("api/key", "search", {
    quota: ["2/minute"],
    rule: "GET /v2/places",
    input: ({ tag }) => get("/v2/places", tag),
  }),
  route("api/key", "status", {
    cost: 0,
    quota: ["2/minute", "3/hour", "40/month"],
    rule: "GET /v2/status",
    input: ({ tag }) => get("/v2/status", tag),
  }),
];

export const ROUTES = [
  ...plain("faceid", "3/minute"),
  ...plain("faceid/once", "5/hour"),
  ...plain("advance", "4/hour"),
  ...plain("ilivedata", "6/day"),
  // With no quota, they go on serving while DynamoDB is down.
  ...plain("advance/open"),
  ...plain("tuya"),
  ...plain("tams"),
  ...OWNED,
  ...PRICED,
];
