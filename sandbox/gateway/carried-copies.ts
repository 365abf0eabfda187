// Keeps each playground tab's ids and results, so that a reload finds them and a restart does not.
import { BoundedMap } from "../../shared/base/bounded-map";
import { parseObject } from "../../shared/base/json";
import type { Answer, Incoming } from "../http";
import { refuse } from "./site";

export const CARRIED_PATH = "/sandbox/carried";

// A tab's copy may hold a few photos.
const MAX_TABS = 40;
const TAB_ID_CHARACTERS = 36;

export class CarriedCopies {
  private readonly byTab = new BoundedMap<object>(MAX_TABS * TAB_ID_CHARACTERS);

  read({ query }: Incoming): Answer {
    return { body: this.byTab.get(query.get("tab") ?? "") ?? {} };
  }

  keep(request: Incoming): Answer {
    // CORS would hide the answer from another page, but not stop its POST.
    if (request.header("origin") !== `http://${request.header("host")}`) {
      return refuse(403, "Only the playground may use this route.");
    }
    const [tab, copy] = [request.query.get("tab"), parseObject(request.body.toString())];
    if (tab?.length !== TAB_ID_CHARACTERS || !copy)
      return refuse(400, "Send a UUID as tab, and a JSON object.");
    this.byTab.set(tab, copy);
    return { status: 204 };
  }
}
