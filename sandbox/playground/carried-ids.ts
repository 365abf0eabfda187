import { objectsIn } from "../../shared/calls/owners/reply-ids";
import { readJson } from "../../shared/base/json-tree";
import { type Attempt, relayedReplyOf } from "./attempt";
import { element, tag } from "./dom";

export interface GivenIds {
  account: string;
  kind: string;
  ids: string[];
  user: string;
}

/** The latest ids of each kind. They stay when the user changes: that is how bob gets alice's. */
export class CarriedIds {
  all: GivenIds[] = [];

  of(account: string, kind: string): string[] {
    return this.all.find((one) => one.account === account && one.kind === kind)?.ids ?? [];
  }

  takeFrom(attempt: Attempt): void {
    const [{ plan }, reply] = [attempt, relayedReplyOf(attempt)];
    const json = reply && reply.status < 300 ? readJson(reply.text) : undefined;
    if (typeof json !== "object") return;
    const [account, user] = [plan.account.name, plan.user];
    const objects = objectsIn(json, plan.learns);
    for (const kind of new Set(objects.map((one) => one.kind))) {
      const ids = objects.filter((one) => one.kind === kind).map(({ id }) => id);
      this.all = this.all.filter((one) => one.account !== account || one.kind !== kind);
      this.all.push({ account, kind, ids, user });
    }
  }

  itemsFor(account: string): HTMLElement[] {
    const own = this.all.filter((one) => one.account === account);
    return own.map(({ kind, ids, user }) => {
      const owner = element("span", { className: "owner" }, `given to ${user}`);
      return element("li", {}, tag(kind), " ", element("code", {}, ids.join(", ")), " ", owner);
    });
  }
}
