// The built bundles, as separate processes, with stand-ins for all that they call.
import { cpSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { request as httpRequest } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { paginateScan, PutItemCommand } from "@aws-sdk/client-dynamodb";
import { stringify } from "yaml";
import { newReceiptKey, secretHolding } from "../../cli/project/receipt-keys";
import { writeBundles } from "../../stack/bundles";
import { parseConfig } from "../../config/load";
import { packagePath } from "../../stack/paths";
import { Instance } from "../../sandbox/aws/instance";
import { localDynamoDb } from "../../sandbox/aws/environment";
import { type ServiceName, type Services, startServices } from "../../sandbox/services";
import type { SecretJson } from "../../sandbox/vendors/stand-in";
import type { BrokerConfig } from "../../shared/config";
import { forStage } from "../../shared/stages";
import { FunctionUnderTest } from "./function";
import { vendorOf } from "./specs";

export interface WorldSpec {
  /** As in broker.yml. Each gets its stand-in's `baseUrl`, and a secret. */
  accounts: Record<string, object>;
  /** Added to `app`, which is found by discovery. Each gets the stand-in's `jwksUri`. */
  issuers?: Record<string, object>;
  cors?: object;
  /** With these, the stage gets a key for its receipts too. */
  results?: object;
  stages?: object;
  barring?: string;
  utcOffset?: string;
}

/** Takes a service's calls. It may hand them on to `real`. */
export type Interceptor = (
  request: IncomingMessage,
  response: ServerResponse,
  real: RequestListener,
) => void;

const PRELOADS = ["shifted-clock.js", "loopback-only.js"];

let started = 0;

export class World {
  services!: Services;
  config!: BrokerConfig;
  readonly folder = mkdtempSync(join(tmpdir(), "token-broker-test-"));
  readonly clockFile = join(this.folder, "clock");
  readonly secrets: Record<string, SecretJson> = {};
  /** Every line that any instance has written, and every reply that it has given. */
  readonly logs: string[] = [];
  readonly replies: string[] = [];
  /** Text that must be in no reply, log line or row. Each secret that is made is added. */
  readonly planted = new Set<string>();
  /** Each call that a service has had. */
  readonly requests: { service: ServiceName; request: IncomingMessage }[] = [];

  private readonly interceptors = new Map<ServiceName, Interceptor>();
  private readonly instances = new Set<Instance>();
  private offset = 0;

  static async start(spec: WorldSpec): Promise<World> {
    const world = new World();
    world.advance(0);
    const { DYNAMODB_LOCAL_PORT } = process.env;
    world.services = await startServices({
      stage: DYNAMODB_LOCAL_PORT ? `test-${process.pid}-${Date.now()}-${++started}` : "test",
      now: world.now,
      table: DYNAMODB_LOCAL_PORT ? forwardTo(Number(DYNAMODB_LOCAL_PORT)) : undefined,
      wrap: (service, real) => (request, response) => {
        world.requests.push({ service, request });
        (world.interceptors.get(service) ?? real)(request, response, real);
      },
    });
    try {
      world.deploy(spec);
    } catch (error) {
      // Open servers would keep jest waiting.
      await world.close();
      throw error;
    }
    for (const account of Object.keys(spec.accounts)) world.rotate(account);
    if (spec.results) world.storeReceiptKeys();
    world.requests.length = 0;
    return world;
  }

  get stage() {
    return this.services.environment.BROKER_SECRET_PREFIX.split("/")[1];
  }

  get configFile() {
    return join(this.folder, "broker.yml");
  }

  /** Writes the bundles. Instances started from now on have this config. */
  deploy({ accounts, issuers = {}, ...rest }: WorldSpec) {
    const { urls } = this.services;
    const mapValues = (map: object, change: (value: object, key: string) => object) =>
      Object.fromEntries(Object.entries(map).map(([key, value]) => [key, change(value, key)]));
    const text = stringify({
      version: 1,
      ...rest,
      issuers: {
        app: { issuer: `${urls.issuer}/`, audience: "my-app" },
        ...mapValues(issuers, (issuer) => ({ jwksUri: `${urls.issuer}/jwks`, ...issuer })),
      },
      accounts: mapValues(accounts, (account, name) => ({
        baseUrl: urls[vendorOf(name)],
        ...account,
        ...(account.auth?.tokenUrl?.startsWith("/") && {
          auth: { ...account.auth, tokenUrl: urls.api + account.auth.tokenUrl },
        }),
      })),
    });
    writeFileSync(this.configFile, text);
    this.config = parseConfig(text, "broker.yml");
    writeBundles(this.config, join(this.folder, "build"));
  }

  /** A copy of what is deployed, from which `spawn` can start instances after the next deploy. */
  keepDeployment() {
    const bundles = mkdtempSync(join(this.folder, "kept-"));
    cpSync(join(this.folder, "build"), bundles, { recursive: true });
    return { config: this.config, bundles };
  }

  /** A cold instance of an account's function, of `results` or of `refresh`, under its own role. */
  spawn(
    account: string,
    {
      environment = {},
      nodeFlags = [] as string[],
      config = this.config,
      bundles = join(this.folder, "build"),
    } = {},
  ) {
    const name = vendorOf(account);
    const logs: string[] = [];
    const instance = new Instance({
      runtime: packagePath("dist/runtime.cjs"),
      folder: join(bundles, name),
      environment: {
        ...this.services.environmentOf(name, forStage(config, this.stage)),
        CLOCK_OFFSET_FILE: this.clockFile,
        ...environment,
      },
      nodeFlags: [
        ...PRELOADS.flatMap((file) => ["--require", join(__dirname, file)]),
        ...nodeFlags,
      ],
      onLog: (line) => {
        logs.push(line);
        this.logs.push(line);
      },
    });
    this.instances.add(instance);
    instance.process.on("close", () => this.instances.delete(instance));
    return new FunctionUnderTest(this, instance, logs);
  }

  readonly now = () => Date.now() + this.offset;

  /** Moves the clock of the stand-ins at once, and of each instance at its next event. */
  advance(seconds: number) {
    this.offset += seconds * 1000;
    writeFileSync(`${this.clockFile}.next`, String(this.offset));
    renameSync(`${this.clockFile}.next`, this.clockFile);
  }

  /** Moves to the start of the next UTC day, so that no window ends by chance during a test. */
  advanceToMidnight() {
    this.advance((86_400_000 - (this.now() % 86_400_000)) / 1000);
  }

  /** A caller's token from `app`, for alice unless the claims say otherwise. */
  token(claims: object = {}, key = this.services.issuer.keys.at(-1)) {
    const iss = `${this.services.urls.issuer}/`;
    return this.services.issuer.token({ iss, aud: "my-app", sub: "alice", ...claims }, key);
  }

  /** Stores a new secret for the account. The vendor accepts the old one too, unless revoked. */
  rotate(account: string, { revoke = false } = {}) {
    const vendors = Object.values(this.services.vendors);
    if (revoke) for (const { secrets } of vendors) secrets.delete(this.secrets[account]);
    const secret = (this.secrets[account] = this.services.issueSecret(account));
    const { publicFields } = this.services.vendors[vendorOf(account)];
    for (const [name, text] of Object.entries(secret)) {
      // Of a PEM key, one line from the middle, as its line breaks may be written in any way.
      const lines = text.split("\n");
      if (!publicFields.includes(name)) this.planted.add(lines[lines.length >> 1]);
    }
    return secret;
  }

  /** Replaces the keys that sign receipts: one for each time from which a key signs. */
  storeReceiptKeys(times = [0]) {
    const keys = times.map(newReceiptKey);
    const text = secretHolding(keys);
    this.storeSecret("results", text);
    for (const { privateKey } of JSON.parse(text).keys) this.planted.add(privateKey.split("\n")[1]);
    return keys;
  }

  storeSecret(account: string, text: string | undefined) {
    this.services.storeSecret(account, text);
  }

  intercept(service: ServiceName, interceptor: Interceptor) {
    this.interceptors.set(vendorOf(service), interceptor);
  }

  restore(service: ServiceName) {
    this.interceptors.delete(vendorOf(service));
  }

  /** How many calls a service has had, or how many of them to a path that holds `part`. */
  calls(service: ServiceName, part = "") {
    return this.requests.filter(
      (r) => r.service === vendorOf(service) && r.request.url?.includes(part),
    ).length;
  }

  /** How many token exchanges the vendors have been asked for. */
  mints() {
    return Object.entries(this.services.vendors).reduce(
      (sum, [name, { minting }]) => sum + (minting ? this.calls(name, minting.path) : 0),
      0,
    );
  }

  async putRow(Item) {
    const client = localDynamoDb(this.services.urls.table);
    await client.send(
      new PutItemCommand({ TableName: this.services.environment.BROKER_TABLE, Item }),
    );
    client.destroy();
  }

  /** For a table that is too large to hold twice. */
  async *eachRow() {
    const client = localDynamoDb(this.services.urls.table);
    const TableName = this.services.environment.BROKER_TABLE;
    for await (const page of paginateScan({ client }, { TableName })) yield* page.Items ?? [];
    client.destroy();
  }

  async rows() {
    const rows = [];
    for await (const row of this.eachRow()) rows.push(row);
    return rows;
  }

  /** Where any secret shows, and where a vendor's token shows outside a reply. */
  async leaks() {
    const minters = Object.values(this.services.vendors).flatMap(({ minting }) => minting ?? []);
    const secrets = [...this.planted, ...minters.flatMap((one) => one.refreshTokens?.() ?? [])];
    const tokens = minters.flatMap((one) => one.tokens());
    const places = {
      reply: [this.replies, secrets],
      log: [this.logs, [...secrets, ...tokens]],
      row: [(await this.rows()).map(textOfRow), [...secrets, ...tokens]],
    };
    return Object.entries(places).flatMap(([place, [texts, needles]]) =>
      texts
        .filter((text) => needles.some((needle) => text.includes(needle)))
        .map((text) => `${place}: ${text.slice(0, 500)}`),
    );
  }

  /** Ends everything, and fails if a secret has leaked: so every test is a test for leaks. */
  async close({ isScannedAlready = false } = {}) {
    await Promise.all([...this.instances].map((instance) => instance.stop()));
    this.interceptors.clear();
    const leaks = isScannedAlready ? [] : await this.leaks();
    await this.services.close();
    rmSync(this.folder, { recursive: true, force: true });
    if (leaks.length > 0) throw new Error(`A secret leaked into a ${leaks[0]}`);
  }
}

/** Plain JSON would write bytes as numbers, in which no secret could be seen. */
export const textOfRow = (row: object) =>
  JSON.stringify(row, (_name, value) =>
    ArrayBuffer.isView(value) ? Buffer.from(value).toString("latin1") : value,
  );

/** A test body that gets a world of its own. */
export const inWorld = (spec: WorldSpec, body: (world: World) => Promise<void>) => async () => {
  const world = await World.start(spec);
  try {
    await body(world);
  } finally {
    await world.close();
  }
};

/** One world for the tests of a file or a `describe`. Its fields are there once they run. */
export function sharedWorld(spec: WorldSpec) {
  const shared = {} as { world: World };
  beforeAll(async () => void (shared.world = await World.start(spec)));
  afterAll(() => shared.world.close());
  return shared;
}

const forwardTo =
  (port: number): RequestListener =>
  (request, response) => {
    const { method, url: path, headers } = request;
    const onward = httpRequest({ host: "127.0.0.1", port, method, path, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  };
