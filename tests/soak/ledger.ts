// The vendors' own record of whom they gave each object to, by which they judge every request that
// reaches them. It uses nothing that the broker stores or says.
import { type Findings, Tally } from "./findings";
import type { History } from "./history";
import { idsIn, type Kind, KINDS, stateAt } from "./kinds";
import { ROUTES } from "./routes";
import { tagIn } from "./tags";

// Ids are looked for everywhere in a request, not only where a rule expects them.
const WORDS = /[\w-]{16,}/g;

// FaceID's ids begin with a time and a comma.
const wordOf = (id: string) => id.split(",").at(-1);

interface Entry {
  kind: Kind;
  /** When each owner last asked for it and was given it. */
  owners: Map<string, number>;
}

export class Ledger {
  /** The requests that named only their user's own objects. */
  readonly rightful = new Tally();
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly history: History,
    private readonly findings: Findings,
  ) {}

  /** `request` is the whole of a request, as text. */
  gave(vendor: string, request: string, reply: unknown) {
    const tag = tagIn(request);
    const kind = ROUTES.find((route) => route.vendor === vendor && route.learns)?.learns;
    // A reply about an object that the request named gives nothing.
    if (!tag || !kind || this.namedIn(request).length > 0) return;
    for (const word of idsIn(kind, reply).map(wordOf)) {
      const entry = this.entries.get(word) ?? { kind, owners: new Map() };
      if (entry.owners.size > 0 && !KINDS[kind].shared) continue;
      entry.owners.set(tag.user, Math.max(tag.sentAt, entry.owners.get(tag.user) ?? 0));
      this.entries.set(word, entry);
    }
  }

  saw(vendor: string, request: string) {
    const named = this.namedIn(request);
    if (named.length === 0) return;
    const { user = "an unknown user", sentAt } = tagIn(request) ?? {};
    const { index, down } = this.history.round;
    const [{ kind, owners }] = named;
    const what = `${vendor} was asked by ${user} in round ${index} (down: ${down.join() || "none"})`;

    const foreign = named.find((entry) => !entry.owners.has(user));
    if (foreign) {
      const whose = [...foreign.owners.keys()].join(" and ");
      this.findings.fail("another's object", `${what} for a ${kind} of ${whose}`);
    } else if (named.some((entry) => stateAt(sentAt, kind, entry.owners.get(user)) === "expired")) {
      this.findings.fail("expired object", `${what} for a ${kind} whose time had ended`);
    } else {
      this.rightful.add(kind);
      if (user !== owners.keys().next().value) this.rightful.add(`${kind}, by a second owner`);
    }
  }

  private namedIn(request: string) {
    const words = request.replace(/%[\da-f]{2}/gi, " ").match(WORDS) ?? [];
    return words.flatMap((word) => this.entries.get(word) ?? []);
  }
}
