// Apps retry with keys, through the built client, while every link loses calls and instances die.
// The seed fixes the dice, but not the races.
import { createClient } from "../../dist/client";
import { jsonOf, toListener } from "../../sandbox/http";
import { userDigest } from "../../shared/stores/rows";
import { Tally } from "../soak/findings";
import { Random } from "../soak/random";
import { lostReply, lostRequest } from "../support/faults";
import { httpApiEvent } from "../support/function";
import { PAID, paidWorld } from "../support/paid-calls";
import { inWorld, type World } from "../support/world";

const [USERS, CALLS_EACH, QUOTA, COST, BUDGET] = [48, 4, 3, 2, 200];
const [INSTANCES, MOST_KILLS] = [4, 16];
const SPEC = paidWorld({ quota: `${QUOTA}/day`, cost: COST }, { budget: `${BUDGET}/day` });

class Network {
  readonly seen = new Tally();
  /** The id of the vendor's reply to each call that it billed, by the call's name. */
  readonly billed = new Map<string, string[]>();
  private readonly random = new Random(process.env.SEED ?? "1");
  private readonly instances;

  constructor(private readonly world: World) {
    this.instances = Array.from({ length: INSTANCES }, () => world.spawn(PAID));
    world.intercept("table", (request, response, real) => {
      if (this.random.percent(50)) this.mayKill(1);
      if (this.happens("table call lost", 4)) lostRequest(request, response);
      else (this.happens("table reply lost", 6) ? lostReply : real)(request, response, real);
    });
    world.intercept(
      "api",
      toListener((request) => this.vendor(request)),
    );
  }

  /** An app's `fetch`. */
  readonly fetch = async (url, { body, headers }) => {
    if (this.happens("request lost", 10)) throw new TypeError("Offline");
    const event = httpApiEvent(new URL(url).pathname, body, Object.fromEntries(headers));
    const copies = this.happens("request doubled", 20) ? 2 : 1;
    const [reply] = await Promise.all(Array.from({ length: copies }, () => this.invoke(event)));
    if (this.happens("reply lost", 25)) throw new TypeError("Offline");
    if (!reply) return new Response("Internal Server Error", { status: 500 });
    // Without Retry-After, the client comes back sooner.
    delete reply.headers["retry-after"];
    return new Response(reply.text, reply);
  };

  private async invoke(event) {
    const instance = this.instances[this.random.below(INSTANCES)];
    const reply = await instance.send(event).catch(() => undefined);
    if (reply?.headers["idempotent-replayed"]) this.seen.add("replay");
    if (reply?.json?.code) this.seen.add(reply.json.code);
    return reply;
  }

  private async vendor(request) {
    if (this.happens("vendor busy", 25)) return { status: 429, body: {} };
    if (this.happens("vendor call lost", 3)) return { isLost: true };
    const answer = await this.world.services.vendors.api.respond(request);
    const { name } = jsonOf(request.body);
    if (answer.isBilled) this.billed.set(name, [...(this.billed.get(name) ?? []), answer.body.id]);
    this.mayKill(5);
    return this.happens("vendor reply lost", 15) ? { isLost: true } : answer;
  }

  private mayKill(percent: number) {
    if (this.seen.of("instance killed") >= MOST_KILLS || !this.happens("instance killed", percent))
      return;
    const at = this.random.below(INSTANCES);
    void this.instances[at].instance.stop();
    this.instances[at] = this.world.spawn(PAID);
  }

  private happens(fault: string, percent: number) {
    const happens = this.random.percent(percent);
    if (happens) this.seen.add(fault);
    return happens;
  }
}

/** Makes one call, and says whether it has ended for good. */
async function attempt(world: World, network: Network, { sub, number }) {
  const name = `${sub}/${number}`;
  const client = createClient({
    url: "https://broker.test",
    getToken: () => world.token({ sub }),
    fetch: network.fetch,
  });
  // All users have the same keys.
  const init = { body: JSON.stringify({ name }), idempotencyKey: `call ${number}` };
  const reply = await client.fetch(PAID, "/v1/chat/completions", init).catch((error) => error);
  if (reply.ok)
    expect([name, (await reply.json()).id]).toEqual([name, network.billed.get(name)?.[0]]);
  return reply.ok || reply.code === "reply_lost";
}

async function expectBillToHold(world: World, { billed }: Network, subs: string[]) {
  expect([...billed].filter(([, ids]) => ids.length > 1)).toEqual([]);
  const rows = await world.rows();
  const usedIn = (part) => Number(rows.find(({ pk }) => pk.S.includes(part))?.used.N ?? 0);
  const meters = subs.map((sub) => ({
    name: sub,
    least: [...billed.keys()].filter((name) => name.startsWith(`${sub}/`)).length,
    used: usedIn(`#${userDigest({ issuer: `${world.services.urls.issuer}/`, sub })}#`),
    most: QUOTA,
  }));
  meters.push({
    name: "budget",
    least: COST * billed.size,
    used: usedIn("#budget#"),
    most: BUDGET,
  });
  expect(meters.filter(({ least, used, most }) => used < least || used > most)).toEqual([]);
}

test(
  "no key is billed twice, and every count lies between the vendor's bill and its limit",
  inWorld(SPEC, async (world) => {
    world.advanceToMidnight();
    const network = new Network(world);
    const subs = Array.from({ length: USERS }, (_, n) => `user-${n}`);
    let open = [];
    for (let round = 0; round < CALLS_EACH + 1; round++) {
      if (round < CALLS_EACH) open.push(...subs.map((sub) => ({ sub, number: round })));
      const ends = await Promise.all(open.map((call) => attempt(world, network, call)));
      open = open.filter((_, at) => !ends[at]);
      await expectBillToHold(world, network, subs);
      // Long enough for a dead instance's call to be given up.
      world.advance(31);
    }

    const faults = [
      "request lost",
      "request doubled",
      "reply lost",
      "instance killed",
      "vendor busy",
    ];
    const links = ["table call lost", "table reply lost", "vendor reply lost"];
    const endings = ["replay", "in_progress", "reply_lost", "quota_exceeded", "budget_exceeded"];
    expect([...faults, ...links, ...endings].filter((one) => !network.seen.of(one))).toEqual([]);
    expect([network.seen.of("internal"), network.seen.of("key_reused")]).toEqual([0, 0]);
    expect(network.billed.size).toBeGreaterThan(USERS / 4);
  }),
  180_000,
);
