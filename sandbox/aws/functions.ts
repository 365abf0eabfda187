import { join } from "node:path";
import { Instance, type InstanceOptions } from "./instance";

export interface FunctionsOptions extends Omit<InstanceOptions, "environment"> {
  environmentOf: (name: string) => Record<string, string>;
}

/** One instance of each function: started at its first event, and again if it has died. */
export class LocalFunctions {
  private readonly instances = new Map<string, Instance>();
  private readonly calls = new Set<Promise<unknown>>();

  /** `options.folder` holds the bundles of all the functions. */
  constructor(private readonly options: FunctionsOptions) {}

  invoke<Result>(name: string, event: unknown): Promise<Result> {
    let instance = this.instances.get(name);
    if (!instance?.isRunning) {
      const { folder, environmentOf, ...rest } = this.options;
      const environment = environmentOf(name);
      instance = new Instance({ ...rest, environment, folder: join(folder, name) });
      this.instances.set(name, instance);
    }
    const call = instance.invoke<Result>(event);
    const forget = (): void => void this.calls.delete(call);
    this.calls.add(call);
    call.then(forget, forget);
    return call;
  }

  /** Stops once the calls under way have their answers. */
  async retire(): Promise<void> {
    await Promise.allSettled(this.calls);
    await this.stop();
  }

  async stop(): Promise<void> {
    await Promise.all([...this.instances.values()].map((instance) => instance.stop()));
  }
}
