// The devices of a Tuya cloud project. Every user has a lamp and a plug, made when first listed.
import { type Incoming, jsonOf } from "../http";
import { type Clock, randomHex } from "./stand-in";

// For tokens that list their devices in a claim, and so never ask for a listing.
const SEEDED = ["d1", "d2", "lamp-1", "bobs-lamp"];
const MAX_BATCH = 20;

export type Result = { result: unknown } | { code: number; msg: string };

interface Device {
  id: string;
  name: string;
  uid: string;
  localKey: string;
  status: Map<unknown, unknown>;
  logs: object[];
}

const NO_PERMISSION = { code: 1106, msg: "permission deny" };
const BAD_PARAMETER = { code: 1109, msg: "param is illegal" };

export function tuyaDevices(now: Clock): (request: Incoming) => Result {
  const devices = new Map<string, Device>();
  const byUser = new Map<string, Device[]>();
  function add(id: string, name: string, uid: string): Device {
    const status = new Map([["switch_led", true]]);
    const device = { id, name, uid, localKey: randomHex(8), status, logs: [] };
    devices.set(id, device);
    return device;
  }
  for (const id of SEEDED) add(id, "Lamp", "seeded");

  function devicesOf(uid: string): object[] {
    const own =
      byUser.get(uid) ?? ["Lamp", "Plug"].map((name) => add(`vdevo${randomHex(8)}`, name, uid));
    byUser.set(uid, own);
    return own.map(detailsOf);
  }

  function batchStatus(ids: string[]): Result {
    if (ids.length > MAX_BATCH) return BAD_PARAMETER;
    const found = ids.flatMap((id) => devices.get(id) ?? []);
    if (found.length < ids.length) return NO_PERMISSION;
    return { result: found.map((device) => ({ id: device.id, status: statusOf(device) })) };
  }

  function command(device: Device, { commands = [] }: Record<string, unknown>): Result {
    if (!Array.isArray(commands)) return BAD_PARAMETER;
    for (const { code, value } of commands as Record<string, unknown>[]) {
      device.status.set(code, value);
      device.logs = [{ code, value, event_time: now() }, ...device.logs.slice(0, 99)];
    }
    return { result: true };
  }

  return (request) => {
    const path = decodeURIComponent(request.path).replace(/^\/v[\d.]+(\/iot-03)?/, "");
    const uid = /^\/users\/([^/]+)\/devices$/.exec(path)?.[1];
    if (uid) return { result: devicesOf(uid) };
    if (path === "/devices/status")
      return batchStatus(request.query.get("device_ids")?.split(",") ?? [""]);

    const [, id, call] = /^\/devices\/([^/]+)(?:\/(status|commands|logs))?$/.exec(path) ?? [];
    if (id === undefined) return { result: request.method === "GET" ? {} : true };
    const device = devices.get(id);
    if (!device) return NO_PERMISSION;
    if (call === "commands") return command(device, jsonOf(request.body));
    if (call === "logs") return { result: { logs: device.logs, has_next: false } };
    return { result: call === "status" ? statusOf(device) : detailsOf(device) };
  };
}

function statusOf({ status }: Device): object[] {
  return [...status].map(([code, value]) => ({ code, value }));
}

function detailsOf(device: Device): object {
  const { id, name, uid, localKey } = device;
  const place = { ip: "203.0.113.7", lat: "52.37", lon: "4.90" };
  return { id, name, uid, local_key: localKey, ...place, online: true, status: statusOf(device) };
}
