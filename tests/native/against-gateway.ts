// What the Kotlin and the Swift example must both do when a gateway or the network gets in the way.
import type { ServerResponse } from "node:http";
import { serve } from "../../sandbox/http";
import { fileOf } from "../support/receipts";
import type { Programs } from "./programs";

const RELAYED = { "broker-relayed": "true" };
// Just past the 25 s that the broker allows a whole request.
const SLOWEST_REPLY_MS = 26_000;

/** Makes the calls to a server that plays the gateway, and gives the paths that it was asked for. */
export async function relayThrough(
  programs: Programs,
  respond: (response: ServerResponse, count: number) => void,
  calls: object[] = [{}],
) {
  const paths: string[] = [];
  const gateway = await serve((request, response) => {
    const count = paths.push(request.url);
    request.resume().on("end", () => respond(response, count));
  });
  const url = `${gateway.url}/prod`;
  const usual = { url, token: "token", action: "relay", account: "tams", path: "/v1/jobs" };
  try {
    const outcomes = await programs.probe(...calls.map((call) => ({ ...usual, ...call })));
    return { outcomes, paths };
  } finally {
    await gateway.close();
  }
}

export function checkAgainstGateway(programs: Programs) {
  const NETWORK_ERROR = { error: { status: 0, code: "network", isTemporary: true } };
  const EACH_ACTION = ["relay", "sign", "receipt"].map((action) => ({ action }));

  describe("behind a gateway", () => {
    test.each([
      [429, "throttled", true, '{"message":"Too Many Requests"}'],
      [413, "too_large", false, '{"message":"Request Entity Too Large"}'],
      [503, "unavailable", true, '{"message":"Service Unavailable"}'],
      [504, "timeout", true, ""],
      [403, "forbidden", false, '{"code":"a-proxys-own"}'],
      [502, "bad_reply", true, "<h1>Bad Gateway</h1>"],
      [200, "bad_reply", true, "<h1>Sign in to the Wi-Fi</h1>"],
      [200, "bad_reply", true, "{}"],
    ])("its own %d is %s, with that status (%#)", async (status, code, isTemporary, body) => {
      const headers = { "retry-after": "3", "apigw-requestid": "id-1" };
      const respond = (response) => response.writeHead(status, headers).end(body);
      const { outcomes } = await relayThrough(programs, respond, EACH_ACTION);
      const error = { status, code, isTemporary, retryAfterSeconds: 3, requestId: "id-1" };
      expect(outcomes).toEqual([{ error }, { error }, { error }]);
    });

    test.each([302, 307])("a %d is not followed", async (status) => {
      const respond = (response) => response.writeHead(status, { location: "/elsewhere" }).end();
      expect(await relayThrough(programs, respond)).toMatchObject({
        outcomes: [{ error: { status, code: "bad_reply" } }],
        paths: ["/prod/v1/tams/relay"],
      });
    });

    test("a call whose connection closes with no reply is not sent again", async () => {
      const { outcomes, paths } = await relayThrough(programs, (response) => response.destroy());
      expect(outcomes).toEqual([NETWORK_ERROR]);
      expect(paths).toHaveLength(1);
    });

    test("nor is one on a connection that an earlier call had used", async () => {
      const respond = (response, count) =>
        count === 1 ? response.writeHead(200, RELAYED).end("{}") : response.destroy();
      const { outcomes, paths } = await relayThrough(programs, respond, [{}, {}]);
      expect(outcomes).toMatchObject([{ reply: { status: 200 } }, NETWORK_ERROR]);
      expect(paths).toHaveLength(2);
    });

    test.each([200, 500])("half of a vendor's %d is no reply", async (status) => {
      const respond = (response) =>
        response
          .writeHead(status, { ...RELAYED, "content-length": 100 })
          .write("{", () => response.destroy());
      expect((await relayThrough(programs, respond)).outcomes).toEqual([NETWORK_ERROR]);
    });

    test("several recorded results are a list", async () => {
      const headers = { ...RELAYED, "broker-recorded": "card, live" };
      const respond = (response) => response.writeHead(200, headers).end("{}");
      const { outcomes } = await relayThrough(programs, respond);
      expect(outcomes).toMatchObject([{ reply: { recorded: ["card", "live"] } }]);
    });

    test("a request that the broker could not take is not uploaded", async () => {
      const files = { photo: fileOf(Buffer.alloc(4_400_000)).base64 };
      expect(await relayThrough(programs, (response) => response.end(), [{ files }])).toEqual({
        outcomes: [{ error: { status: 0, code: "too_large", ran: "no", isTemporary: false } }],
        paths: [],
      });
    });

    test("silence ends in a timeout", async () => {
      const { outcomes } = await relayThrough(programs, () => undefined, [{ timeoutMs: 1000 }]);
      expect(outcomes).toEqual([{ error: { status: 0, code: "timeout", isTemporary: true } }]);
    });

    test("by default it waits for the broker's slowest reply", async () => {
      const respond = (response) =>
        setTimeout(() => response.writeHead(200, RELAYED).end("{}"), SLOWEST_REPLY_MS);
      const { outcomes } = await relayThrough(programs, respond);
      expect(outcomes).toMatchObject([{ reply: { status: 200 } }]);
    });
  });
}
