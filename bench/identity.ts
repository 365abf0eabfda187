// The last call of recipes/identity.yml, which compares two photos that earlier calls have recorded.
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { FAKE_CREDENTIALS, LOCAL_CLIENT } from "../sandbox/aws/environment";
import { sha256Hex } from "../shared/base/digest";
import { HOUR } from "../shared/base/time";
import { newContext } from "../shared/context";
import { Results } from "../shared/stores/results";
import { Table } from "../shared/stores/table";
import { packagePath } from "../stack/paths";
import { FIRST_CALLER } from "./measure";
import { DAILY_QUOTA } from "./peers/job";
import { ISSUER, type Rig } from "./rig";
import { bundle, type Subject } from "./subjects";

const ACCOUNT = "advance/identity";
const PATH = "/openapi/face-recognition/v4/check";

interface Recipe {
  accounts: Record<string, { grants: object[] }>;
}

/** With an idempotency key, and under the recipe's own rules. Only its quotas are raised. */
export async function identityComparison(rig: Rig, card: Buffer, face: Buffer): Promise<Subject> {
  const success = (data: object): string => JSON.stringify({ code: "SUCCESS", data });
  const token = { token: "the-vendors-token", expiredTime: Date.now() + HOUR };
  rig.bulkReplies.set("/openapi/auth/ticket/v1/generate-token", success(token));
  rig.bulkReplies.set(PATH, success({ similarity: 88.5 }));

  const { environment } = rig;
  const recipe = parse(readFileSync(packagePath("recipes/identity.yml"), "utf8")) as Recipe;
  const { grants = [], ...settings } = recipe.accounts[ACCOUNT] ?? {};
  const quota = { "identity-calls": [`${DAILY_QUOTA}/minute`, `${DAILY_QUOTA}/day`] };
  const account = {
    ...settings,
    region: undefined,
    baseUrl: environment.BULK_URL,
    grants: grants.map((grant) => ({ ...grant, quota })),
  };
  const target = {
    name: "the identity comparison of them",
    route: `${ACCOUNT}/relay`,
    environment,
  };
  const entry = bundle(rig, target, { ...recipe, accounts: { [ACCOUNT]: account } });
  await recordEarlierSteps(rig, card, face);

  const files = {
    firstImage: { base64: card.toString("base64") },
    secondImage: { base64: face.toString("base64") },
  };
  const body = { path: PATH, files, idempotencyKey: "FRESH_KEY" };
  return { ...target, entry, body, callers: "repeat" };
}

async function recordEarlierSteps({ services }: Rig, card: Buffer, face: Buffer): Promise<void> {
  const client = { ...LOCAL_CLIENT, credentials: FAKE_CREDENTIALS, endpoint: services.urls.table };
  const table = new Table({ table: services.environment.BROKER_TABLE, client });
  const user = { issuer: ISSUER, sub: FIRST_CALLER };
  const now = Date.now();
  for (const [name, value, digest, bytes] of [
    ["card", "idNumber", "photo", card],
    ["live", "capture", "face", face],
  ] as const) {
    const results = new Results(
      [{ name, keepSeconds: 3600, receipt: false, issuer: "app" }],
      table,
    );
    const values = new Map([[value, "3171000000000001"]]);
    const digests = new Map([[digest, sha256Hex(bytes)]]);
    await results.record(
      { name, user },
      { values, digests },
      { sentAt: now, readAt: now },
      newContext(),
    );
  }
}
