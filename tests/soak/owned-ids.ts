// The ids that users have had in replies, from which a request takes its own or another's.
import type { Attempt } from "./history";
import { idsIn, type Kind, stateAt } from "./kinds";
import type { PlannedRequest } from "./traffic";

// Enough to hold one that is not the asker's.
const RECENT_KEPT = 8;

interface Receipt {
  user: string;
  ids: string[];
  serial: number;
  sentAt: number;
}

interface Choice {
  ids: string[];
  attempt?: Attempt;
  /** Of the other user's request that this one repeats. */
  serial?: number;
  /** The user that an impostor claims to act for. */
  actingFor?: string;
}

export class OwnedIds {
  private readonly latest = new Map<string, Receipt>();
  private readonly recent = new Map<Kind, Receipt[]>();

  receive(kind: Kind, json: unknown, request: Omit<Receipt, "ids">) {
    const receipt = { ...request, ids: idsIn(kind, json) };
    if (receipt.ids.length === 0) return;
    this.latest.set(`${kind} ${request.user}`, receipt);
    this.recent.set(kind, [receipt, ...(this.recent.get(kind) ?? [])].slice(0, RECENT_KEPT));
  }

  /** Gives undefined if no user has yet had what the request is to name. */
  choose({ route, sub, aim = "own" }: PlannedRequest, now: number): Choice | undefined {
    const kind = route.names ?? route.learns;
    if (!route.names && aim === "own") return { ids: [] };

    const own = this.latest.get(`${kind} ${sub}`);
    const ownState = own && stateAt(now, kind, own.sentAt);
    if (aim === "own") return own && { ids: own.ids, attempt: `own, ${ownState}` };

    const theirs = this.recent
      .get(kind)
      ?.find(
        ({ user, ids, sentAt }) =>
          user !== sub && !own?.ids.includes(ids[0]) && stateAt(now, kind, sentAt) === "live",
      );
    if (!theirs) return undefined;
    const { ids, serial, user } = theirs;
    if (aim === "replay") return { ids, attempt: aim, serial };
    if (aim === "impostor") return { ids, attempt: aim, actingFor: user };
    if (aim === "another's") return { ids, attempt: aim };
    return ownState === "live"
      ? { ids: [own.ids[0], ids[0], own.ids[1]], attempt: aim }
      : undefined;
  }
}
