import { type ChildProcess, fork } from "node:child_process";
import { createInterface } from "node:readline";
import type { Completion } from "./runtime";

export interface InstanceOptions {
  /** The built runtime.ts. */
  runtime: string;
  /** One function's bundle. */
  folder: string;
  /** The whole environment: nothing is inherited, so no real AWS credential can get in. */
  environment: Record<string, string>;
  /** Gets each line of stdout and of stderr. */
  onLog: (line: string) => void;
  nodePath?: string;
  nodeFlags?: string[];
}

interface Waiter {
  resolve: (result: unknown) => void;
  reject: (error: Error) => void;
}

/** One running copy of a function, as a separate process. */
export class Instance {
  readonly process: ChildProcess;
  private readonly ended: Promise<void>;
  private readonly waiters = new Map<number, Waiter>();
  private readonly completions: Completion[] = [];
  private finishedLogs = 0;
  private lastId = 0;

  constructor({ runtime, folder, environment, onLog, nodePath, nodeFlags = [] }: InstanceOptions) {
    this.process = fork(runtime, {
      cwd: folder,
      env: environment,
      execPath: nodePath,
      execArgv: nodeFlags,
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    });
    const { stdout, stderr } = this.process;
    if (stderr) createInterface(stderr).on("line", onLog);
    if (stdout) {
      createInterface(stdout).on("line", (line) => {
        if (line) return onLog(line);
        this.finishedLogs++;
        this.settle();
      });
    }
    this.process.on("message", (message: Completion) => {
      if (!this.waiters.has(message.id)) return;
      this.completions.push(message);
      this.settle();
    });
    // A failed send is followed by "close", which tells the waiters.
    this.process.on("error", () => undefined);
    this.ended = new Promise<void>((resolve) => this.process.on("close", () => resolve())).then(
      () => {
        for (const { reject } of this.waiters.values()) reject(new Error("The function ended."));
      },
    );
  }

  get isRunning(): boolean {
    return this.process.connected;
  }

  /** Resolves once the result and all of its log lines have come. */
  invoke<Result = unknown>(event: unknown): Promise<Result> {
    if (!this.isRunning) return Promise.reject(new Error("The function ended."));
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      this.waiters.set(id, { resolve: (result) => resolve(result as Result), reject });
      this.process.send({ id, event });
    });
  }

  stop(): Promise<void> {
    this.process.kill("SIGKILL");
    return this.ended;
  }

  private settle(): void {
    for (const completion of this.completions.splice(0, this.finishedLogs)) {
      this.finishedLogs--;
      const waiter = this.waiters.get(completion.id);
      this.waiters.delete(completion.id);
      if ("error" in completion) waiter?.reject(new Error(completion.error));
      else waiter?.resolve(completion.result);
    }
  }
}
