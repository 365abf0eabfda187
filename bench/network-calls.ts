import { dirname } from "node:path";
import { packagePath } from "../stack/paths";
import { Instance } from "../sandbox/instance";
import { printTable } from "./report";
import type { Rig } from "./rig";
import { eventFor, type Subject } from "./subjects";

/** Counts what the stand-ins receive, with each vendor token already in the table. */
export async function countNetworkCalls(
  rig: Rig,
  nodePath: string,
  subjects: Subject[],
): Promise<void> {
  const rows: string[][] = [];
  for (const subject of subjects) {
    const start = (): Instance =>
      new Instance({
        runtime: packagePath("dist/runtime.cjs"),
        folder: dirname(subject.entry),
        environment: rig.environment,
        nodePath,
        onLog: () => undefined,
      });
    const callsOf = async (instance: Instance, token: string): Promise<string> => {
      rig.calls.length = 0;
      await instance.invoke(eventFor(subject, token));
      return rig.calls.toSorted().join(", ") || "none";
    };

    const [minter, instance] = [start(), start()];
    await callsOf(minter, rig.token("first"));
    rows.push([
      subject.name,
      await callsOf(instance, rig.token("first")),
      await callsOf(instance, rig.token("second")),
      await callsOf(instance, "not a token"),
    ]);
    await Promise.all([minter.stop(), instance.stop()]);
  }
  printTable("Network calls of one request", ["", "Cold", "Warm", "Warm, refused with 401"], rows);
}
