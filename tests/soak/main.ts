// npm run soak -- [--seed <text>] [--size full|short|<requests>]
import "../support/setup";
import "./outside-jest";
import { parseArgs } from "node:util";
import { sizeOf } from "./sizes";
import { soak } from "./soak";

const LABEL_WIDTH = 26;

function readOptions() {
  try {
    const { values } = parseArgs({
      options: {
        seed: { type: "string", default: "1" },
        size: { type: "string", default: "full" },
      },
    });
    return { seed: values.seed, size: sizeOf(values.size) };
  } catch (error) {
    console.error(error.message);
    process.exit(2);
  }
}

async function main() {
  const { seed, size } = readOptions();
  console.error(`Soaking, for at most ${size.minutes} minutes…`);
  const { figures, failures } = await soak(size, seed, ({ cycle, requests, findings }) => {
    const progress = [
      `${requests.toLocaleString("en")} requests`,
      `${Math.round(process.uptime())} s`,
      `heap ${Math.round(process.memoryUsage().heapUsed / 2 ** 20)} MiB`,
      `${findings} findings`,
    ];
    console.error(`Cycle ${cycle} of ${size.cycles}: ${progress.join(", ")}`);
  });

  for (const [label, figure] of Object.entries(figures)) {
    const text = typeof figure === "number" ? figure.toLocaleString("en") : String(figure);
    console.log(label.padEnd(LABEL_WIDTH) + text.replaceAll("\n", `\n${" ".repeat(LABEL_WIDTH)}`));
  }
  console.log(failures.length > 0 ? `\nFAILED\n${failures.join("\n")}` : "\nPassed.");
  process.exitCode = failures.length > 0 ? 1 : 0;
}

void main();
