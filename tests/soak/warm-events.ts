// Sends the schedule's `{ warm: true }`, which must leave one log line and do nothing else that shows.
import { jsonOf } from "../../sandbox/http";
import type { Tally } from "./findings";
import type { Fleet, Slot } from "./fleet";

/** As in Lambda, it reaches one instance of each function. Nothing else may be in flight. */
export async function sendWarmEvents(
  { world, slots, paidSlots, findings }: Fleet,
  outcomes: Tally,
) {
  const warm = async (slot: Slot) => {
    // A throw is the slot's to report.
    const answer = await slot.run((target) => target.run({ warm: true }));
    if (!answer) return;
    const { result, lines } = answer;
    const { action, Degraded } = jsonOf(lines[0] ?? "");
    if (lines.length !== 1 || action !== "warm")
      findings.fail("warm event", `${slot.name} logged ${lines.join().slice(0, 300)}`);
    if (result?.statusCode) findings.fail("warm event", `${slot.name} gave an HTTP reply`);
    outcomes.add(Degraded ? "degraded" : "healthy");
  };
  const oneOfEach = (group: Slot[]) => [
    ...new Map(group.map((slot) => [slot.name, slot])).values(),
  ];

  const before = world.requests.length;
  await Promise.all([slots, paidSlots].flatMap(oneOfEach).map(warm));
  for (const { service } of world.requests.slice(before)) {
    if (service !== "secrets" && service !== "issuer")
      findings.fail("warm event", `it called ${service}`);
  }
}
