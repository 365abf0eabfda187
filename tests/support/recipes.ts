// A shipped recipe, run through the built bundles by users and by the team's server.
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseConfig } from "../../config/load";
import { writeBundles } from "../../stack/bundles";
import { packagePath } from "../../stack/paths";
import { vendorOf } from "./specs";
import type { World } from "./world";

export const RECIPES = readdirSync(packagePath("recipes"))
  .map((file) => file.replace(".yml", ""))
  .sort();
/** Those that hand the app a credential, and relay nothing. */
export const DIRECT_RECIPES = ["advance-token", "faceid-sign"];
export const USERS = ["alice", "bob"];
export const SERVER = { sub: "my-server", acts_for_users: true };

export const withIssuer = (text: string, issuer: string) =>
  text.replace("issuer: https://login.example.com/", `issuer: ${issuer}`);

export const photo = (bytes = 64, filename = "photo.jpg") => ({
  base64: randomBytes(bytes).toString("base64"),
  filename,
});

/** Only the issuer and the base addresses change, and as text, so that all else is as shipped. */
export function deployRecipe(world: World, name: string, folder = packagePath("recipes")) {
  const { urls } = world.services;
  const shipped = readFileSync(join(folder, `${name}.yml`), "utf8");
  const [head, rest] = withIssuer(shipped, `${urls.issuer}/`).split(/^(?=accounts:)/m);
  const accounts = rest
    .replace(/^ {4}baseUrl: .*\n/gm, "")
    .replace(/^ {2}([\w/-]+):\n/gm, (line, one) => `${line}    baseUrl: ${urls[vendorOf(one)]}\n`);
  world.config = parseConfig(head + accounts, `${name}.yml`);
  writeBundles(world.config, join(world.folder, "build"));
  for (const account of world.config.accounts) {
    expect(account.origin).toBe(urls[account.vendor]);
    world.rotate(account.name);
  }
  if (world.config.results) world.storeReceiptKeys();
}

/** Two instances take turns, so that nothing works only because one of them remembers it. */
export function callersOf(world: World, account: string) {
  const instances = [world.spawn(account), world.spawn(account)];
  let turn = 0;

  function caller(claims: object, more: object = {}) {
    const post = (request, route = `${account}/relay`) =>
      instances[turn++ % 2].post(route, { ...request, ...more }, { claims });
    return {
      post,
      /** Gives the vendor's reply. */
      async gets(request, route?) {
        const { status, headers, json } = await post(request, route);
        expect({ status, json, isRelayed: headers["broker-relayed"] }).toMatchObject({
          status: 200,
          isRelayed: "true",
        });
        return json;
      },
      /** Gives the vendor's reply, which must have recorded just these results. */
      async records(names: string[], request, route?) {
        const { headers, json } = await post(request, route);
        const recorded = headers["broker-recorded"]?.split(",") ?? [];
        expect({ json, recorded, isRelayed: headers["broker-relayed"] }).toMatchObject({
          recorded: names,
          isRelayed: "true",
        });
        return json;
      },
      async isRefused(request, route?) {
        const calls = world.calls(account);
        const { json } = await post(request, route);
        expect({ request: JSON.stringify(request).slice(0, 500), json }).toMatchObject({
          json: { status: 403, code: "forbidden" },
        });
        expect(world.calls(account)).toBe(calls);
      },
    };
  }

  return {
    user: (sub: string, claims: object = {}) => caller({ sub, ...claims }),
    serverFor: (actingFor: string) => caller(SERVER, { actingFor }),
    /** A user who has registered the server's name. */
    namesakeFor: (actingFor: string) => caller({ sub: SERVER.sub }, { actingFor }),
  };
}

/** Runs `step` for each user, and gives what it gave by their name. */
export async function forEachUser(step: (name: string) => Promise<unknown>) {
  const results = {};
  for (const name of USERS) results[name] = await step(name);
  return results;
}

export const otherThan = (name: string) => USERS.find((other) => other !== name);

export const postOf = (path: string, body: object) => ({ path, body: JSON.stringify(body) });
