// Plays Lambda's runtime in a process of its own: loads one bundle and runs the events it is sent.
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { join } from "node:path";

export interface Invocation {
  id: number;
  event: unknown;
}

export type Completion = { id: number } & ({ result: unknown } | { error: string });

interface Bundle {
  handler: (event: unknown, context: object) => Promise<unknown>;
}

const { handler } = createRequire(__filename)(join(process.cwd(), "index.cjs")) as Bundle;

process.on("message", ({ id, event }: Invocation) => {
  const complete = (completion: Completion): void => {
    // A blank line ends each invocation's log, so that the parent knows when it has it all.
    process.stdout.write("\n");
    process.send?.(completion);
  };
  handler(event, { awsRequestId: randomUUID() }).then(
    (result) => complete({ id, result }),
    (error: unknown) => complete({ id, error: String(error) }),
  );
});

// However the parent ends, nothing is left running.
process.on("disconnect", () => process.exit());
