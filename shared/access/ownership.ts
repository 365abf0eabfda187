import type { Owned, User } from "../stores/owners";

export const MAX_NAMED_OBJECTS = 100;

/** Says which of the objects are the user's. It throws if it cannot tell. */
export type Ownership = (user: User, objects: readonly Owned[]) => Promise<boolean[]>;

/**
 * What one request has found out about one user's objects. An object that has not been looked up
 * passes for now, so that a rule which fails elsewhere causes no read, and the rest cause one.
 */
export class Belongings {
  private readonly answers = new Map<string, boolean>();
  private readonly assumed = new Map<string, Owned>();
  private readonly named = new Set<string>();

  constructor(
    readonly user: User,
    private readonly ownership: Ownership,
  ) {}

  /** Whether the last try rested on an object that has not been looked up. */
  get isUnsure(): boolean {
    return this.assumed.size > 0;
  }

  get namedTooMany(): boolean {
    return this.named.size > MAX_NAMED_OBJECTS;
  }

  startTry(): void {
    if (this.named.size === 0) return;
    this.assumed.clear();
    this.named.clear();
  }

  owns(kind: string, id: string): boolean {
    if (this.namedTooMany || this.named.add(id).size > MAX_NAMED_OBJECTS) return false;
    const key = `${kind} ${id}`;
    const answer = this.answers.get(key);
    if (answer === undefined) this.assumed.set(key, { kind, id });
    return answer ?? true;
  }

  async lookUp(): Promise<void> {
    const keys = [...this.assumed.keys()];
    const answers = await this.ownership(this.user, [...this.assumed.values()]);
    keys.forEach((key, index) => this.answers.set(key, answers[index] === true));
  }
}

/** For `explain` and the config's tests, which are told what the user owns. */
export function ownershipOf(owns: Readonly<Record<string, readonly string[]>>): Ownership {
  const byKind = new Map(Object.entries(owns));
  return (_user, objects) =>
    Promise.resolve(objects.map(({ kind, id }) => byKind.get(kind)?.includes(id) === true));
}
