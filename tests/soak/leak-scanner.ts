// World.leaks tries every secret on every text, and keeps them all. This reads each text once.
import { textOfRow, type World } from "../support/world";
import type { Findings } from "./findings";

// Each secret and token of the stand-ins is at least this long, in this alphabet.
const LENGTH = 32;
const CANDIDATES = new RegExp(`[\\w+/=-]{${LENGTH},}`, "g");

export class LeakScanner {
  private readonly kinds = new Map<string, "secret" | "token">();

  constructor(
    private readonly world: World,
    private readonly findings: Findings,
  ) {}

  addSecret(text: string) {
    this.add(text, "secret");
  }

  /** A vendor's token may be in a reply, and nowhere else. */
  addToken(text: string) {
    this.add(text, "token");
  }

  /** Empties the world's records as well, which would otherwise grow with each request. */
  scanOutput() {
    const { planted, replies, logs, requests } = this.world;
    for (const secret of planted) this.addSecret(secret);
    planted.clear();
    for (const reply of replies.splice(0)) this.scan("reply", reply);
    for (const line of logs.splice(0)) this.scan("log line", line);
    requests.length = 0;
  }

  scanRow(row: object) {
    this.scan("row", textOfRow(row));
  }

  private add(text: string, kind: "secret" | "token") {
    if (text.match(CANDIDATES)?.[0] !== text) throw new Error(`The scan would miss ${text}.`);
    this.kinds.set(text.slice(0, LENGTH), kind);
  }

  private scan(place: string, text: string) {
    for (const run of text.match(CANDIDATES) ?? []) {
      for (let start = 0; start + LENGTH <= run.length; start++) {
        const kind = this.kinds.get(run.slice(start, start + LENGTH));
        if (kind === "secret" || (kind && place !== "reply")) {
          this.findings.fail("leak", `a ${kind} is in a ${place}: ${text.slice(0, 300)}`);
        }
      }
    }
  }
}
