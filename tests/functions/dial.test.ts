// The connection that a function opens to its issuer at init.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { listen, toListener } from "../../sandbox/http";
import { loopbackCertificate } from "../../scripts/certificate";
import { only } from "../support/specs";
import { watchConnections } from "../support/watch";
import { inWorld } from "../support/world";

const ISSUER = "https://login.example.com/";

/** An issuer over TLS, behind a relay that shows each connection to it. */
const withWatchedIssuer = (body, { host = "127.0.0.1", certifiedName = `IP:${host}` } = {}) =>
  inWorld(only("faceid"), async (world) => {
    const { certificateFile, ...tls } = loopbackCertificate(world.folder, certifiedName);
    const issuer = await listen(createServer(tls, toListener(world.services.issuer.respond)));
    const { server: relay, sockets, port, close } = await watchConnections(issuer.url);
    const jwksUri = `https://${host}:${port}/jwks`;
    world.deploy({
      issuers: { app: { issuer: ISSUER, audience: "my-app", jwksUri } },
      ...only("faceid"),
    });
    const environment = { NODE_EXTRA_CA_CERTS: certificateFile };
    const faceid = world.spawn("faceid", { environment });
    const sign = (claims = {}) =>
      faceid.post("faceid/sign", {}, { claims: { iss: ISSUER, ...claims } });
    try {
      await once(relay, "connection");
      await body({ world, faceid, sockets, sign, relay, environment });
    } finally {
      close();
      await issuer.close();
    }
  });

test(
  "is open before the first event, and then carries the reads of the keys",
  withWatchedIssuer(async ({ world, sockets, sign }) => {
    expect((await sign()).status).toBe(200);
    world.services.issuer.addKey("ES256");
    world.advance(11);
    expect((await sign()).status).toBe(200);
    expect(sockets.length).toBe(1);
  }),
);

test(
  "carries not a byte for a token that could never pass",
  withWatchedIssuer(async ({ faceid, sockets, sign }) => {
    expect((await sign({ aud: "another-app" })).status).toBe(401);
    await faceid.instance.stop();
    expect(sockets.map((socket) => socket.bytesRead)).toEqual([0]);
  }),
);

test(
  "is not trusted with a certificate for another name",
  withWatchedIssuer(
    async ({ sign }) => {
      const { status, audit } = await sign();
      expect(status).toBe(503);
      expect(audit.cause).toContain("ERR_TLS_CERT_ALTNAME_INVALID");
    },
    { certifiedName: "DNS:login.example.com" },
  ),
);

test.each([
  ["closed", ({ sockets }) => sockets[0].destroy()],
  ["reset", ({ sockets }) => sockets[0].resetAndDestroy()],
  ["answered", ({ sockets }) => sockets[0].write("HTTP/1.1 408 Request Timeout\r\n\r\n")],
  ["left silent for a minute", ({ world, sockets }) => (sockets[0].unpipe(), world.advance(60))],
  [
    "forgotten, and is reset when used",
    ({ sockets: [socket] }) =>
      socket
        .unpipe()
        .on("data", () => socket.resetAndDestroy())
        .resume(),
  ],
])("is replaced if, while the instance was frozen, it was %s", (_name, spoil) =>
  withWatchedIssuer(async (scene) => {
    const { faceid, sockets, sign } = scene;
    faceid.instance.process.kill("SIGSTOP");
    spoil(scene);
    const reply = sign();
    faceid.instance.process.kill("SIGCONT");
    expect((await reply).status).toBe(200);
    expect(sockets.length).toBe(2);
  })(),
);

test(
  "keeps the issuer's deadline if it stays silent",
  withWatchedIssuer(async ({ sockets, sign }) => {
    sockets[0].unpipe();
    const { status, audit } = await sign();
    expect(status).toBe(503);
    expect(audit.cause).toContain("gave no whole reply in 3.0 s");
  }),
);

test(
  "an issuer that refuses it is an outage, and no crash",
  withWatchedIssuer(async ({ world, relay }) => {
    relay.close();
    const claims = { iss: ISSUER };
    const { status, audit } = await world.spawn("faceid").post("faceid/sign", {}, { claims });
    expect(status).toBe(503);
    expect(audit.cause).toContain("ECONNREFUSED");
  }),
);

describe("whose lookup is never answered", () => {
  const LOSE_FIRST_LOOKUP = `const dns = require("node:dns"), { lookup } = dns;
    dns.lookup = () => void (dns.lookup = lookup);`;
  const signAfter = (seconds, expectation) =>
    withWatchedIssuer(
      async ({ world, environment }) => {
        const preload = join(world.folder, "lose-lookup.cjs");
        writeFileSync(preload, LOSE_FIRST_LOOKUP);
        const faceid = world.spawn("faceid", { environment, nodeFlags: ["--require", preload] });
        world.advance(seconds);
        expectation(await faceid.post("faceid/sign", {}, { claims: { iss: ISSUER } }));
      },
      { host: "localhost", certifiedName: "DNS:localhost" },
    );

  test(
    "is replaced after a short freeze",
    signAfter(2, ({ status }) => expect(status).toBe(200)),
  );

  test(
    "keeps the issuer's deadline if there was no freeze",
    signAfter(0, ({ audit }) => expect(audit.cause).toContain("gave no whole reply in 3.0 s")),
  );
});
