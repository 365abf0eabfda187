// Connections that die, and servers that answer before they have heard the whole request.
import { createServer } from "node:https";
import { listen, toListener } from "../../sandbox/http";
import { loopbackCertificate } from "../../scripts/certificate";
import { recordCalls } from "../support/recording";
import { only, relayOf } from "../support/specs";
import { watchConnections } from "../support/watch";
import { inWorld } from "../support/world";

test.concurrent(
  "after DynamoDB's pooled connections are dropped in silence, the retry takes a new one",
  inWorld(
    {
      accounts: {
        tams: {
          objects: { job: { keep: "1 day" } },
          ...relayOf(
            { request: "GET /new", learns: { job: "[]" } },
            { request: "GET /jobs/<job>" },
          ),
        },
      },
    },
    async (world) => {
      const { sockets, port, close } = await watchConnections(world.services.urls.table);
      const environment = { AWS_ENDPOINT_URL_DYNAMODB: `http://127.0.0.1:${port}` };
      const tams = world.spawn("tams", { environment });
      try {
        recordCalls(world, "tams", ["a", "b", "c", "d", "e", "f"]);
        await tams.post("tams/relay", { path: "/new" });
        expect(sockets).toHaveLength(6);
        for (const socket of sockets) socket.unpipe();

        expect((await tams.post("tams/relay", { path: "/jobs/nobodys" })).status).toBe(403);
        expect(sockets).toHaveLength(7);
      } finally {
        close();
      }
    },
  ),
);

const REFUSALS = {
  "says that it will close": (_request, response) =>
    response.writeHead(413, { connection: "close" }).end("Too large"),
  "resets the connection": (request, response) =>
    response.writeHead(413).end("Too large", () => request.socket.destroy()),
  "reads a megabyte first": (request, response) => {
    request.on("data", () => {
      if (request.socket.bytesRead < 1e6 || response.headersSent) return;
      response.writeHead(413).end("Too large", () => request.socket.destroy());
    });
  },
};

describe.each(["http", "https"])("over %s, a 413 in the middle of an upload", (protocol) => {
  test.each(Object.keys(REFUSALS))("is passed on from a vendor that %s", (name) =>
    inWorld(only("tams"), async (world) => {
      const { certificateFile, ...tls } = loopbackCertificate(world.folder);
      const secure = await listen(createServer(tls, REFUSALS[name]));
      world.intercept("tams", REFUSALS[name]);
      if (protocol === "https")
        world.deploy(only("tams", { baseUrl: secure.url.replace("http", "https") }));
      const tams = world.spawn("tams", { environment: { NODE_EXTRA_CA_CERTS: certificateFile } });
      const request = { path: "/v1/jobs", body: "a".repeat(4_000_000) };
      let passedOn = 0;
      for (let n = 0; n < 15; n++) {
        const { status, text } = await tams.post("tams/relay", request);
        if (status === 413 && text === "Too large") passedOn++;
      }
      await secure.close();
      // A reset can still fall in the instant between a look and a write, as docs/api.md says.
      expect(passedOn).toBeGreaterThanOrEqual(14);
    })(),
  );
});

test(
  "a refusal that the reset cuts short keeps its status, and loses the half that hide could not read",
  inWorld(
    { accounts: { tams: relayOf({ request: "POST /a", body: "**", hide: "key" }) } },
    async (world) => {
      world.intercept("tams", ({ socket }) => {
        socket.pause().write('HTTP/1.1 413 Too Large\r\ncontent-length: 99\r\n\r\n{"key":"k","cut');
        socket.destroySoon();
      });
      const request = { path: "/a", body: "a".repeat(4_000_000) };
      const tams = world.spawn("tams");
      const replies = [
        await tams.post("tams/relay", request),
        await tams.post("tams/relay", request),
      ];
      expect(replies.map(({ status, text }) => [status, text])).toContainEqual([413, ""]);
      expect(world.replies.join()).not.toContain("cut");
    },
  ),
);

test(
  "a vendor that accepts an upload before reading it still gets all of it",
  inWorld(only("tams"), async (world) => {
    const size = new Promise((resolve) => {
      world.intercept("tams", (request, response) => {
        let bytes = 0;
        request.on("data", (chunk) => (bytes += chunk.length)).on("close", () => resolve(bytes));
        request.socket.on("close", () => resolve(bytes));
        response.writeHead(202).end("{}");
      });
    });
    const request = { path: "/v1/jobs", body: "a".repeat(3_000_000) };
    expect((await world.spawn("tams").post("tams/relay", request)).status).toBe(202);
    expect(await size).toBe(3_000_000);
  }),
);

test(
  "a vendor that begins its reply early still gets the whole upload",
  inWorld(only("tams"), async (world) => {
    world.intercept("tams", (request, response) => {
      let size = 0;
      response.flushHeaders();
      request
        .on("data", (chunk) => (size += chunk.length))
        .on("end", () => response.end(`${size}`));
    });
    const request = { path: "/v1/jobs", body: "é".repeat(1_500_000) };
    expect((await world.spawn("tams").post("tams/relay", request)).text).toBe("3000000");
  }),
);

describe("an issuer over TLS", () => {
  const ISSUER = "https://login.example.com/";
  const signWith = (certifiedName, isUp) => async (world) => {
    const { certificateFile, ...tls } = loopbackCertificate(world.folder, certifiedName);
    const server = await listen(createServer(tls, toListener(world.services.issuer.respond)));
    const jwksUri = `${server.url.replace("http", "https")}/jwks`;
    world.deploy({
      issuers: { app: { issuer: ISSUER, audience: "my-app", jwksUri } },
      ...only("faceid"),
    });
    if (!isUp) await server.close();
    const faceid = world.spawn("faceid", { environment: { NODE_EXTRA_CA_CERTS: certificateFile } });
    const { audit } = await faceid.post("faceid/sign", {}, { claims: { iss: ISSUER } });
    await server.close();
    return audit;
  };

  test.each([
    ["is believed", "IP:127.0.0.1", true, 200, null],
    [
      "is not believed with a certificate for another name",
      "DNS:login.example.com",
      true,
      503,
      /ERR_TLS_CERT_ALTNAME_INVALID/,
    ],
    ["that refuses the connection is an outage", "IP:127.0.0.1", false, 503, /ECONNREFUSED/],
  ])("%s", (_name, certifiedName, isUp, status, cause) =>
    inWorld(only("faceid"), async (world) => {
      const audit = await signWith(certifiedName, isUp)(world);
      expect(audit).toMatchObject({ status, cause: cause && expect.stringMatching(cause) });
    })(),
  );
});
