// The ids and results that earlier steps gave. `dev` keeps a copy for a reload, and so they end
// when its table does, and never reach the browser's storage.
import type { Attempt } from "./attempt";
import { CarriedIds, type GivenIds } from "./carried-ids";
import { CarriedResults, type PackedResult } from "./carried-results";
import { keepCarried, readCarried } from "./sandbox-api";

interface Copy {
  ids?: GivenIds[];
  results?: PackedResult[];
}

export class Carried {
  readonly ids = new CarriedIds();
  readonly results = new CarriedResults();

  constructor(private readonly tabId: string) {}

  async restore(): Promise<void> {
    const { ids = [], results = [] } = await readCarried<Copy>(this.tabId);
    this.ids.all = ids;
    this.results.unpack(results);
  }

  async takeFrom(attempt: Attempt): Promise<void> {
    const { learns, records } = attempt.plan;
    if (attempt.error || learns.length + records.length === 0) return;
    this.ids.takeFrom(attempt);
    this.results.takeFrom(attempt);
    const copy: Copy = { ids: this.ids.all, results: await this.results.pack() };
    await keepCarried(this.tabId, copy);
  }
}
