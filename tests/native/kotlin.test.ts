// examples/kotlin, on a desktop JVM with Android's org.json.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { packagePath } from "../../stack/paths";
import { checkAgainstDev } from "./against-dev";
import { checkAgainstGateway } from "./against-gateway";
import { compile, compiledPrograms } from "./programs";

const JSON_JAR = process.env.ANDROID_JSON_JAR || "/usr/share/java/json-android.jar";
const SOURCES = [
  "examples/kotlin/TokenBroker.kt",
  "examples/kotlin/Demo.kt",
  "tests/native/Probe.kt",
].map((file) => packagePath(file));

const programs = compiledPrograms(async (folder) => {
  if (!existsSync(JSON_JAR)) {
    throw new Error("Install libandroid-json-org-java, or name its jar in ANDROID_JSON_JAR.");
  }
  const jar = join(folder, "example.jar");
  // Only Java 8's library, since Android got the later additions long after API level 26.
  const checks = ["-Werror", "-Xjdk-release=1.8"];
  await compile("kotlinc", [...checks, "-cp", JSON_JAR, ...SOURCES, "-include-runtime", "-d", jar]);
  const classPath = ["-cp", jar + delimiter + JSON_JAR];
  return {
    demo: ["java", ...classPath, "com.example.tokenbroker.DemoKt"],
    probe: ["java", ...classPath, "com.example.tokenbroker.ProbeKt"],
  };
});

checkAgainstDev(programs);
checkAgainstGateway(programs);
