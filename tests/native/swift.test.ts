// examples/swift, in Swift 6 language mode, which checks concurrency strictly.
import { join } from "node:path";
import { packagePath } from "../../stack/paths";
import { checkAgainstDev } from "./against-dev";
import { checkAgainstGateway, relayThrough } from "./against-gateway";
import { compile, compiledPrograms } from "./programs";

async function build(main: string, program: string) {
  const sources = [packagePath("examples/swift/TokenBroker.swift"), packagePath(main)];
  const checks = ["-swift-version", "6", "-warnings-as-errors"];
  await compile("swiftc", [...checks, ...sources, "-o", program]);
  return program;
}

const programs = compiledPrograms(async (folder) => ({
  demo: [await build("examples/swift/Demo.swift", join(folder, "demo"))],
  probe: [await build("tests/native/Probe.swift", join(folder, "probe"))],
}));

checkAgainstDev(programs);
checkAgainstGateway(programs);

test("a cancelled task throws CancellationError, and no error that invites a retry", async () => {
  const { outcomes } = await relayThrough(programs, () => undefined, [{ cancelAfterMs: 500 }]);
  expect(outcomes).toEqual([{ isCancelled: true }]);
});
