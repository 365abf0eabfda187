// Finds out whether the objects that a request names are the user's, and reads each of them once.
import type { OwnedObject } from "../stores/owners";
import type { User } from "../stores/rows";

/** The most different ids that a request may name under one rule. */
export const MAX_NAMED_OBJECTS = 100;

/** Says which of the objects are the user's. It throws if it cannot tell. */
export type OwnershipReader = (user: User, objects: OwnedObject[]) => Promise<boolean[]>;

/**
 * What one request has found out about who owns what, for all grants and rules. An object that has
 * not been read passes for now, so a rule that fails elsewhere causes no read, and the rest cause one.
 */
export class OwnershipLookup {
  /** The ids that the current try of a rule has named. */
  readonly named = new Set<string>();
  private readonly assumed = new Map<string, OwnedObject>();
  private readonly answersByUser = new Map<string, Map<string, boolean>>();
  private answers = new Map<string, boolean>();

  constructor(private readonly read: OwnershipReader) {}

  /** Begins a try of one rule. Grants may differ in their user, so each try names its own. */
  startTry({ issuer, sub }: User): void {
    const userKey = JSON.stringify([issuer, sub]);
    this.answers = this.answersByUser.get(userKey) ?? new Map<string, boolean>();
    this.answersByUser.set(userKey, this.answers);
    this.assumed.clear();
    this.named.clear();
  }

  /** False for an object that is known not to be the user's, and for any past the limit. */
  mayOwn(kind: string, id: string): boolean {
    if (this.named.size > MAX_NAMED_OBJECTS || this.named.add(id).size > MAX_NAMED_OBJECTS) {
      return false;
    }
    const key = `${kind} ${id}`;
    const answer = this.answers.get(key);
    if (answer === undefined) this.assumed.set(key, { kind, id });
    return answer ?? true;
  }

  /** Reads the objects that this try has assumed to be the user's, and says whether they all are. */
  async confirm(user: User): Promise<boolean> {
    if (this.assumed.size === 0) return true;
    const keys = [...this.assumed.keys()];
    const answers = await this.read(user, [...this.assumed.values()]);
    keys.forEach((key, index) => this.answers.set(key, answers[index] === true));
    return keys.every((key) => this.answers.get(key));
  }
}
