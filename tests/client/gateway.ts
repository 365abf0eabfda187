// A world's functions behind the local gateway, and clients whose requests are noted.
import type { RequestListener } from "node:http";
import { createClient } from "../../dist/client";
import { throughGateway } from "../../sandbox/gateway/gateway";
import { serve, toListener } from "../../sandbox/http";
import type { World } from "../support/world";

export const jsonOf = async (response: Promise<Response>) => (await response).json();
export const failureOf = (call: Promise<unknown>) => call.then(String, (error) => error);

/** One gateway for the tests of a file or a `describe`. Each function starts at its first request. */
export function sharedGateway(shared: { world: World }) {
  const functions = {};
  const broker = toListener((request) =>
    throughGateway(request, (event) => {
      const name = /(?:\/v1)+\/(\w+)/.exec(request.path)[1];
      return (functions[name] ??= shared.world.spawn(name)).instance.invoke(event);
    }),
  );
  /** Every request that a client has made in this test. */
  const sent: { url: string; init }[] = [];
  const gateway = {
    url: "",
    /** Answers in the broker's place. */
    impostor: undefined as RequestListener | undefined,
    sent,
    client: (options = {}, create = createClient) =>
      create({
        url: gateway.url,
        getToken: () => shared.world.token(),
        fetch: (url, init) => (sent.push({ url, init }), fetch(url, init)),
        ...options,
      }),
    hops: () =>
      sent.map(({ url }) => (url.startsWith(`${gateway.url}/`) ? url.split("/").at(-1) : "vendor")),
    asked: (index = 0) => JSON.parse(sent[index].init.body),
  };

  let server;
  beforeAll(async () => {
    server = await serve((request, response) => (gateway.impostor ?? broker)(request, response));
    gateway.url = server.url;
  });
  afterAll(() => server.close());
  beforeEach(() => {
    sent.length = 0;
    gateway.impostor = undefined;
  });
  return gateway;
}

/** Has a vendor note the next multipart request that it gets, and answer `{}`. */
export const nextForm = (world: World, vendor) =>
  new Promise<FormData>((resolve) =>
    world.intercept(vendor, async (request, response) => {
      world.restore(vendor);
      const headers = { "content-type": request.headers["content-type"] };
      resolve(new Response(Buffer.concat(await request.toArray()), { headers }).formData());
      response.end("{}");
    }),
  );

/** A received file as [filename, type, base64]. */
export const described = async (file) => [
  file.name,
  file.type,
  Buffer.from(await file.arrayBuffer()).toString("base64"),
];
