// What each optional step adds to a warm relay, in time and in calls to the table.
import { newReceiptKey, secretHolding } from "../cli/project/receipt-keys";
import { measure, type Run } from "./measure";
import { median, medianRatio, printTable, withSpread } from "./report";
import { type CallName, type Rig, VENDOR_MS } from "./rig";
import { type OwnSpec, ownSubject, peerSubject, type Subject } from "./subjects";

const REQUESTS = 10;
const CALL = { method: "POST", path: "/check", body: '{"id":"7"}' };
const RULE = { request: "POST /check", body: { id: "text 1..64" } };
const RECORDING = {
  ...RULE,
  records: { passed: { when: { "reply.passed": true }, values: { id: "body.id" } } },
};
const REQUIRING = { request: "POST /use", body: { id: "<passed.id>" } };
const WITH_RESULTS = {
  grant: { requests: [RECORDING, REQUIRING] },
  config: { results: { passed: { keep: "1 day", receipt: true } } },
};

export async function measureSteps(run: Run): Promise<void> {
  const { rig } = run;
  rig.bulkReplies.set("/check", '{"passed":true}').set("/use", "{}");
  rig.services.storeSecret("results", secretHolding([newReceiptKey(0)]));

  const plain = relaySubject(rig, "A relay with a quota");
  const keyed = relaySubject(rig, "With an idempotency key", {
    body: { ...CALL, idempotencyKey: "FRESH_KEY" },
  });
  const replay = relaySubject(rig, "A replay", { body: { ...CALL, idempotencyKey: "used" } });
  const setting = { withQuota: true, environment: rig.distantEnvironment };
  const { entry } = await peerSubject(rig, "powertools-idempotent", "cjs", setting);
  const rivalKeyed = { ...keyed, entry, name: "Powertools, with a key" };
  const subjects: Subject[] = [
    plain,
    keyed,
    rivalKeyed,
    replay,
    { ...replay, entry, name: "Powertools, a replay" },
    // This comes before the two that need its result.
    relaySubject(rig, "Recording a result", WITH_RESULTS),
    relaySubject(rig, "Requiring a result", { ...WITH_RESULTS, body: { ...CALL, path: "/use" } }),
    relaySubject(rig, "A receipt", {
      ...WITH_RESULTS,
      body: {},
      askedRoute: "results/passed/receipt",
    }),
    // An instance remembers a user's bar for 30 s, so only a new caller's is read.
    { ...relaySubject(rig, "A live bar", { config: { barring: "live" } }), callers: "new" },
  ];

  const results = await measure(run, subjects, REQUESTS / 2);
  const timesOf = (subject: Subject): number[] =>
    (results.get(subject) ?? []).map((one) => (one.newCallerUs || one.repeatCallerUs) / 1000);
  const callsEach = (subject: Subject, name: CallName): string => {
    const counts = (results.get(subject) ?? []).map(
      ({ calls }) => calls.filter((call) => call === name).length,
    );
    return String(median(counts) / (REQUESTS + 1));
  };
  const ratio = (one: Subject, other: Subject): string =>
    medianRatio(timesOf(one), timesOf(other)).toFixed(2);
  printTable(
    `A warm request at a distance, where the vendor takes ${VENDOR_MS} ms: median (quartiles)`,
    ["Request", "ms", "Ratio to the first row", "Reads", "Writes"],
    subjects.map((subject) => [
      subject.name,
      withSpread(timesOf(subject)),
      ratio(subject, plain),
      callsEach(subject, "read"),
      callsEach(subject, "write"),
    ]),
  );
  console.log(`With a key, ours / Powertools: ${ratio(keyed, rivalKeyed)}`);
}

function relaySubject(rig: Rig, name: string, changes: Partial<OwnSpec> = {}): Subject {
  const environment = rig.distantEnvironment;
  const subject = ownSubject(rig, {
    name,
    route: "api/slow/relay",
    account: { baseUrl: environment.SLOW_URL, auth: "bearer", keepReplies: "60 minutes" },
    grant: { requests: [RULE] },
    body: CALL,
    withQuota: true,
    environment,
    ...changes,
  });
  return { ...subject, callers: "repeat" };
}
